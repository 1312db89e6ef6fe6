"""Ways to make and to spoil the files that the readers are tested on."""

import copy
import io

import openpyxl
from hypothesis import strategies as st

REMOVE = object()


def edited(document, changes):
    """A copy with dotted keys changed; rows go by their index."""
    document = copy.deepcopy(document)
    for key, value in changes.items():
        *path, last = (int(step) if step.isdigit() else step for step in key.split("."))
        table = document
        for step in path:
            table = table[step]
        if value is REMOVE:
            del table[last]
        else:
            table[last] = value
    return document


def every_key(node, prefix=""):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield f"{prefix}{key}"
        if isinstance(child, dict | list):
            yield from every_key(child, f"{prefix}{key}.")


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.just(10**400)
    | st.text("1.e- K/\0é", max_size=6),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["name", "min", 1]), inner),
    max_leaves=3,
)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()
