"""Probes of the other programs, used as their documentation shows."""

import time

from tests.benchmarks.measuring import PAGE_S, WINDOW_SIZE, median_ms, peak_memory_mb, report, run_probe, settle


def browser(path):
    import mne

    mne.viz.set_browser_backend("qt", verbose="error")
    raw = mne.io.read_raw_edf(path, verbose="error")
    figure = raw.plot(duration=PAGE_S, n_channels=20, block=False, splash=False, precompute=False, verbose="error")
    figure.resize(*WINDOW_SIZE)
    settle()
    report(shown_at=time.time())
    report(turn_ms=median_ms(lambda _: figure.hscroll("+full"), 12), memory_mb=peak_memory_mb())


def sketch(path):
    """The least that pyqtgraph can do: seven curves from memory, a min/max pair a pixel, and nothing else."""
    import numpy as np
    import pyqtgraph as pg

    from apneaviewer import read_recording

    pg.mkQApp()
    signals = [channel.read() for channel in read_recording(path).channels[:7]]
    scales = [(np.median(s.values), 2 * np.ptp(np.percentile(s.values, (2, 98))) or 1) for s in signals]
    plot = pg.PlotWidget()
    curves = [pg.PlotCurveItem() for _ in signals]
    for curve in curves:
        plot.addItem(curve)
    plot.setYRange(-0.5, len(signals) - 0.5, padding=0)
    plot.resize(*WINDOW_SIZE)
    plot.show()

    def turn(page):
        for row, (signal, curve, (middle, size)) in enumerate(zip(signals, curves, scales, strict=True)):
            part = signal.between(page * PAGE_S, (page + 1) * PAGE_S)
            starts = np.arange(0, len(part.values), max(1, len(part.values) // WINDOW_SIZE[0]))
            pairs = np.column_stack([reduce.reduceat(part.values, starts) for reduce in (np.minimum, np.maximum)])
            curve.setData(np.repeat(part.times[starts], 2), (pairs.ravel() - middle) / size + row, skipFiniteCheck=True)
        plot.setXRange(page * PAGE_S, (page + 1) * PAGE_S, padding=0)

    settle()
    report(turn_ms=median_ms(turn))


def scorer(path):
    import mne
    from psgscoring import run_pneumo_analysis

    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    began = time.perf_counter()
    results = run_pneumo_analysis(raw, ["N2"] * int(raw.times[-1] // 30), scoring_profile="aasm_v3_breath_dual")
    report(scoring_s=time.perf_counter() - began, episodes=len(results["respiratory"]["events"]))


if __name__ == "__main__":
    run_probe(globals())
