"""Small logs for the tests of `read_times`, and a Weibull fit that owes nothing to relcore."""

import io
import warnings

import numpy as np
import openpyxl
from scipy import optimize, stats

import relcore as rc

INF = np.inf


def read(text, **options):
    """Rows are parted by a bar with spaces, to keep each log on one line."""
    log = io.StringIO(text.replace(" | ", "\n")) if isinstance(text, str) else text
    if isinstance(log, io.BytesIO):
        log.seek(0)
    return rc.read_times(log, **options)


def rows(text, **options):
    return sorted(map(tuple, read(text, **options).to_frame().round(9).to_numpy().tolist()))


def observed(failed, survived=(), between=()):
    """What `rows` gives for single units that were watched from new."""
    bounds = [*((t, t) for t in failed), *((t, INF) for t in survived), *between]
    return sorted((low, high, 1, 0) for low, high in bounds)


def complaints(text, **options):
    """The refusal of a log, or else its warnings, as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            read(text, **options)
        except rc.ModelError as error:
            return str(error)
    return "\n".join(str(each.message) for each in caught)


def sheet(*records, hidden=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for record in records:
        book.active.append(record)
    for number in hidden:
        book.active.row_dimensions[number].hidden = True
    book.save(file)
    return io.BytesIO(file.getvalue())


def weibull_by_scipy(observations):
    """The most likely shape and scale for rows of (low, high, count, entry)."""
    low, high, count, entry = np.array(observations, dtype=float).T

    def loss(logs):
        law = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        chance = np.where(low == high, law.pdf(low), law.sf(low) - law.sf(high))
        return -count @ np.log(chance / law.sf(entry))

    options = {"xatol": 1e-8, "fatol": 1e-11}
    found = optimize.minimize(loss, [0, np.log(low.max())], method="Nelder-Mead", options=options)
    return np.exp(found.x)
