import json
from pathlib import Path

import numpy as np
import pytest

import frailcop as fc
from support import approx

TEXT = fc.LevyFrailtyCopula(fc.bernstein.Stable(0.5), 3).to_json()


def nested(depth):
    model = json.loads(TEXT)["model"]
    for _ in range(depth):
        model = {"type": "SurvivalCopula", "params": {"copula": model}}
    return json.dumps({"format": "frailcop", "version": 1, "model": model})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[:-9], "truncated"),
        ("", "truncated"),
        (b"\xff\xfe\xfd", "not JSON"),
        ("[" * 100_000, "too deeply"),
        (nested(200), "too deeply"),
        (nested(50), "32 levels"),
        ("[1]", "no frailcop model"),
        (TEXT.replace('"version": 1', '"version": 2'), "upgrade frailcop"),
        (TEXT.replace('"version": 1', '"version": "1"'), "no valid format version"),
        (TEXT.replace("Stable", "os.system"), "unknown model type"),
        (TEXT.replace("LevyFrailtyCopula", "Copula"), "unknown model type"),
        (TEXT.replace("alpha", "beta"), "malformed"),
        (TEXT.replace("0.5", "NaN"), "alpha"),
        (TEXT.replace('"dim": 3', '"dim": 1e99'), "dim"),
        ('{"format": "frailcop", "version": 1}', 'no "model"'),
    ],
    ids=range(15),
)
def test_bad_files_are_refused_with_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        fc.from_json(text)


def test_marked_encodings_load():
    for form in ("\ufeff" + TEXT, TEXT.encode("utf-8-sig"), TEXT.encode("utf-16")):
        assert fc.from_json(form) == fc.from_json(TEXT)


def saved_files():
    """Written by the release that introduced the format. Add lines; never change one."""
    lines = Path(__file__).with_name("format_1.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


def test_files_of_format_one_open_whole():
    for saved in saved_files():
        model = fc.from_json(json.dumps(saved["file"]))
        assert json.loads(model.to_json())["model"] == saved["file"]["model"]
        if "cdf" in saved:
            point = np.linspace(0.6, 0.9, model.dim)
            assert model.cdf(point) == approx(saved["cdf"], rel=saved.get("rel", 1e-9))
