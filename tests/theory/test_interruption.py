from threading import Semaphore

import numpy as np
import pytest

from stargas.theory.measures import Measure
from stargas.theory.mixture import star_gas_mixture
from stargas.theory.tuned import batch, solves


def amplify(r, wavelength, t_i=None, **options):
    """Disks that are well clear of instability. Those of one r share their kernels."""
    ones = np.ones(r.size)
    disks = star_gas_mixture(np.linspace(0.1, 0.4, r.size), 0.2 * ones, r, 0 * ones, 0 * ones)
    lengths = None if wavelength is None else np.outer(ones, wavelength)
    settings = {"of": Measure.stars, "variables": ["amplification"], "tolerance": 1e-3}
    found = batch.amplify(disks, ones, 2 * ones, wavelength=lengths, t_i=t_i, **settings, **options)
    return found["amplification"]


def test_a_long_solve_returns_to_python_and_goes_on_where_it_stopped(monkeypatch):
    stops, solve_waves = [], solves.solve_waves

    def noting(*arguments):
        stops.append(solve_waves(*arguments))
        return stops[-1]

    monkeypatch.setattr(solves, "solve_waves", noting)
    many = amplify(np.ones(400), [30])
    assert len({stop for stop in stops if 0 < stop < 400}) > 1
    np.testing.assert_allclose(many[[0, -1]], amplify(np.ones(2), [30]), rtol=1e-4)


def test_ctrl_c_stops_the_threads_that_are_at_work_and_starts_no_more(monkeypatch):
    begun, finished, at_work = [], [], Semaphore(0)
    solve_population = batch.solve_population

    def held(windows, wavelength, t_i, rows, *more):
        """All but the first part wait, so that they are under way when the interrupt comes."""
        begun.append(rows[0])
        if rows[0]:
            at_work.release()
            windows.population.abandoned.wait(timeout=60)
        solve_population(windows, wavelength, t_i, rows, *more)
        finished.append(rows[0])

    def interrupt(count):
        at_work.acquire()
        raise KeyboardInterrupt

    monkeypatch.setattr(batch, "solve_population", held)
    monkeypatch.setattr(batch, "_MOST_DISKS", 2)
    with pytest.raises(KeyboardInterrupt):
        amplify(np.linspace(0.3, 1, 200), None, threads=2, advance=interrupt)
    assert finished == [0]
    assert 2 <= len(begun) < 10
