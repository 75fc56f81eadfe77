"""The usual way, for comparison: pandas, UTide and pyextremes, with one estimator."""

import sys
import time

import pandas as pd
import utide


def utide_residual(levels, latitude):
    times = levels.index.tz_localize(None).to_numpy()
    fit = utide.solve(times, levels.to_numpy(), lat=latitude, conf_int="none", verbose=False)
    return levels - utide.reconstruct(times, fit, min_SNR=0, min_PE=0, verbose=False).h


def main(path, latitude):
    """Prints the return levels, and then the seconds that they took once all was imported."""
    from pyextremes import EVA

    began = time.perf_counter()
    table = pd.read_csv(path).dropna()
    levels = pd.Series(
        table["level_m"].to_numpy(), pd.DatetimeIndex(pd.to_datetime(table["time"], utc=True))
    )
    model = EVA(utide_residual(levels, float(latitude)).tz_localize(None))
    model.get_extremes(method="BM", errors="ignore")
    model.fit_model(distribution="genextreme")
    print(model.get_summary([20, 50, 100], alpha=0.95, n_samples=1000))
    print(time.perf_counter() - began)


if __name__ == "__main__":
    main(*sys.argv[1:])
