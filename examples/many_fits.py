"""Fit a year of simulated daily curves for four names, in one thread and in two."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import levyx as lx

rng = np.random.default_rng(1)
days = np.busday_offset("2024-01-02", np.arange(250))
book = {}
for name, quotes in list(lx.sample_quotes().items())[:4]:
    # The whole curve wanders by 2% a day.
    levels = np.exp(np.cumsum(rng.normal(0, 0.02, len(days))))
    for day, level in zip(days, levels, strict=True):
        spreads = level * quotes.spreads
        book[f"{name} {day}"] = lx.Quotes(quotes.tenors, spreads, name=name, date=str(day))

with ThreadPoolExecutor(2) as threads:
    for label, executor in [("one thread", None), ("two threads", threads)]:
        start = time.perf_counter()
        fits = lx.calibrate_all(lx.Kou, book, 0.045, executor=executor, progress=False)
        print(f"{len(fits):,} fits on {label}: {time.perf_counter() - start:.2f} s")

print(dict(Counter(fit.status for fit in fits.values())))
print(f"median RMSE {np.median([fit.rmse_bp for fit in fits.values()]):.2f} bp")
