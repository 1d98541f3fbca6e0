# The loops of the file reader that touch every byte. Zero bytes separate a column's cells.

cdef extern from "Python.h":
    double PyOS_string_to_double(const char* text, char** end, void* overflow) except? -1

cdef enum:
    EXACT_DIGITS = 15  # A double holds so many, so dividing by a power of ten rounds once.


cdef inline Py_ssize_t copy_cell(
    const char* text, Py_ssize_t at, char separator, char* out, Py_ssize_t* length, Py_ssize_t* line
) noexcept nogil:
    """As `csv.reader` does. Returns where the cell ends, or -1 if its quote is left open."""
    cdef Py_ssize_t count = 0
    while text[at] == b" ":
        at += 1
    if text[at] == b'"':
        at += 1
        while text[at] != b'"' or text[at + 1] == b'"':
            if text[at] == 0:
                return -1
            if out:
                out[count] = text[at]
            line[0] += text[at] == b"\n"
            count, at = count + 1, at + 1 + (text[at] == b'"')
        at += 1
    while text[at] != separator and text[at] != b"\n" and text[at] != 0:
        if out:
            out[count] = text[at]
        count, at = count + 1, at + 1
    length[0] = count
    return at


def measure_rows(
    bytes data, char separator, Py_ssize_t[::1] lines, Py_ssize_t[::1] widths, Py_ssize_t[::1] sizes
):
    """Writes each row's line and its number of cells, and adds up the bytes of each column.

    Returns the number of rows. If the last has a quote left open, its width is -1; if it has more
    cells than `sizes`, it is one more. Empty lines are passed over. The text holds no zero byte.
    """
    cdef const char* text = data
    cdef Py_ssize_t end = len(data), at = 0, line = 1, row = 0, column, length
    while at < end:
        lines[row], column = line, 0
        while column or text[at] != b"\n":
            at = copy_cell(text, at, separator, NULL, &length, &line)
            if at < 0 or column == sizes.shape[0]:
                widths[row] = -1 if at < 0 else column + 1
                return row + 1
            sizes[column] += length
            column += 1
            if text[at] != separator:
                break
            at += 1
        widths[row] = column
        row, at, line = row + (column > 0), at + 1, line + 1
    return row


def copy_columns(
    bytes data, char separator, const Py_ssize_t[::1] widths, Py_ssize_t[::1] places,
    unsigned char[::1] out,
):
    """Writes each column from its place on, into zeroed memory, once the rows are measured."""
    cdef const char* text = data
    cdef Py_ssize_t at = 0, line = 0, row, column, length
    for row in range(widths.shape[0]):
        while text[at] == b"\n":
            at += 1
        for column in range(places.shape[0]):
            length = 0
            if column < widths[row]:
                at = 1 + copy_cell(
                    text, at, separator, <char*> &out[places[column]], &length, &line
                )
            places[column] += length + 1


cdef inline const char* read_digits(
    const char* text, double* value, Py_ssize_t* count
) noexcept nogil:
    cdef uint64_t total = <uint64_t> value[0]
    while b"0" <= text[0] <= b"9":
        if count[0] < EXACT_DIGITS:
            total = 10 * total + (text[0] - 48)
        text, count[0] = text + 1, count[0] + 1
    value[0] = total
    return text


def read_decimals(bytes column, double[::1] out):
    """Returns whether each cell is a plain number with a decimal point, or is empty and so NaN."""
    cdef const char* text = column
    cdef const char* start
    cdef char* end
    cdef double powers[EXACT_DIGITS + 1]
    cdef double value
    cdef Py_ssize_t row, whole, count
    powers[0] = 1
    for count in range(EXACT_DIGITS):
        powers[count + 1] = 10 * powers[count]
    for row in range(out.shape[0]):
        start, value, count = text, 0, 0
        text = read_digits(text + (text[0] == b"-" or text[0] == b"+"), &value, &count)
        whole = count
        if text[0] == b".":
            text = read_digits(text + 1, &value, &count)
        if count and (count > EXACT_DIGITS or text[0] == b"e" or text[0] == b"E"):
            out[row] = PyOS_string_to_double(start, &end, NULL)
            text = end
        elif count:
            out[row] = (-value if start[0] == b"-" else value) / powers[count - whole]
        elif text == start:
            out[row] = NAN
        else:
            return False
        if text[0] != 0:
            return False
        text += 1
    return True


def hash_cells(bytes column, uint64_t[::1] out):
    """By the hash of Fowler, Noll and Vo."""
    cdef const unsigned char* text = column
    cdef Py_ssize_t row
    cdef uint64_t total
    for row in range(out.shape[0]):
        total = 0xCBF29CE484222325ULL
        while text[0]:
            total, text = (total ^ text[0]) * 0x100000001B3ULL, text + 1
        out[row], text = total, text + 1
