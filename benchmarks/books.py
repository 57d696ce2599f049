"""Books of any size, made by scaling the sample's curves."""

import levyx as lx


def book(size: int) -> dict[str, lx.Quotes]:
    sample = list(lx.sample_quotes().values())
    return {
        str(i): lx.Quotes(sample[i % 10].tenors, sample[i % 10].spreads * (1 + i / size / 10))
        for i in range(size)
    }
