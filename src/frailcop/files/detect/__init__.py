"""Detectors of headers, notes, labels and totals. They return findings, and change no table."""
