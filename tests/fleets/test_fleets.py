import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import relzoo as rz
from relzoo import families, priors
from relzoo.tables.standard import from_columns

EXPONENTIAL = {"family": families.Exponential(), "at": [0, 1e-9, 2]}


def table(groups=5, censored=True):
    rng = np.random.default_rng(0)
    time = rng.exponential(size=8 * groups)
    columns = {
        "part": np.tile([f"P{i}" for i in range(groups)], 8),
        "time": time,
        "count": rng.integers(1, 4, time.size),
    }
    if censored:
        columns |= {
            "failed": np.arange(time.size) % 3 > 0,
            "entry": time * (np.arange(time.size) % 2) / 2,
        }
    return pd.DataFrame(columns)


def with_sides(frame):
    return frame.assign(side=np.repeat(["stress", "strength"], len(frame) // 2))


@pytest.mark.parametrize(
    ("model", "frame", "options"),
    [
        (rz.Lifetime, table(), EXPONENTIAL),
        (rz.Lifetime, table(), {"family": families.Weibull(2), "prior": priors.InverseGamma(2, 3)}),
        (
            rz.Lifetime,
            table(censored=False),
            {"family": families.GeneralizedGamma(2, -0.4), "at": [0, 1]},
        ),
        (rz.Lifetime, table(), {"family": families.Gamma(2), "at": [1]}),
        (rz.Lifetime, table(2), {"at": [1]}),
        (rz.StressStrength, with_sides(table()), {"system": (2, 3)}),
        (
            rz.StressStrength,
            with_sides(table(censored=False)),
            {"family": families.InverseRayleigh()},
        ),
    ],
)
def test_each_row_is_that_groups_own_answer(model, frame, options):
    result = rz.fleet(model, frame, "part", **options)
    for part, rows in frame.groupby("part"):
        columns = {name: values.to_numpy() for name, values in rows.drop(columns="part").items()}
        posterior = rz.exact(from_columns(model, columns, **options))
        assert result["warning"][part] == " ".join(posterior.warnings)
        summary = posterior.summary()
        expected = summary.drop(columns=["method", "error"]).stack()
        assert result.loc[part, expected.index].tolist() == pytest.approx(
            expected.tolist(), rel=1e-9, abs=0
        )


def test_a_bad_group_gets_its_own_row():
    frame = table().astype({"time": object})
    frame.loc[0, "time"], frame.loc[1, "time"] = -1, "soon"
    frame.loc[frame.part == "P2", "failed"] = False
    result = rz.fleet(rz.Lifetime, frame, "part", **EXPONENTIAL)
    for part, cause in {
        "P0": "negative",
        "P1": "plain numbers",
        "P2": "Nothing has failed",
    }.items():
        assert cause in result["error"][part]
        assert result["theta", "mean"][part] is pd.NA
    clean = rz.fleet(rz.Lifetime, table(), "part", **EXPONENTIAL)
    pd.testing.assert_frame_equal(result[3:], clean[3:])


def test_other_models_and_their_warnings():
    frame = {
        "lot": [1, 1, 2, 2],
        "time": [1, 2, 1, 2],
        "causes": [("a",), ("b",), ("a",), ("a", "b")],
    }
    result = rz.fleet(rz.MaskedCauses, frame, "lot", at=1.5)
    assert result["warning"].str.contains("never seen alone").tolist() == [False, True]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (table().rename(columns={"failed": "status"}), "no use for the column 'status'"),
        (table().drop(columns="part"), "no column 'part'"),
        (table().replace("P1", None), "missing in row 2"),
        (table().assign(value=1), "both 'time' and 'value'"),
        (table()[:0], "empty"),
    ],
)
def test_a_bad_table_is_refused(frame, message):
    with pytest.raises(rz.InputError, match=message):
        rz.fleet(rz.Lifetime, frame, "part")


def study(executor):
    problem = rz.Lifetime([1, 2], family=families.Exponential(), prior=priors.InverseGamma(3, 3))
    return rz.calibrate(problem, runs=20, seed=4, executor=executor).ranks


def test_results_do_not_depend_on_the_executor():
    spawn = multiprocessing.get_context("spawn")
    for executor in ThreadPoolExecutor(3), ProcessPoolExecutor(1, spawn):
        with executor:
            pd.testing.assert_frame_equal(study(executor), study(None))


def test_on_a_real_dask_cluster():
    def validated(executor):
        frame = with_sides(table(2))
        return rz.fleet(rz.StressStrength, frame, "part", validate=True, seed=1, executor=executor)

    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**local) as cluster, Client(cluster) as client:
        pd.testing.assert_frame_equal(study(client.get_executor()), study(None))
        remote = validated(client.get_executor())
    assert remote["verdict"].tolist() == ["agree", "agree"]
    pd.testing.assert_frame_equal(remote, validated(None))
