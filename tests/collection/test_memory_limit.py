"""The tightest control group limits a matrix. Folders here mimic those of Linux."""

from functools import partial

import pytest

import pdmatch
from pdmatch._collection import memory

V1_UNLIMITED = 9223372036854771712
SLURM = "slurm/uid_1000/job_7"


def mimic(root, groups, limits):
    files = {f"sys/fs/cgroup/{name}": f"{limit}\n" for name, limit in limits.items()}
    if groups is not None:
        files["proc/self/cgroup"] = groups
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        pytest.param("0::/a/b\n", {"a/b/memory.max": 5000, "a/memory.max": 9000}, id="own group"),
        pytest.param(
            "0::/a/b/c\n",
            {"a/b/c/memory.max": "max", "a/b/memory.max": 9000, "a/memory.max": 5000},
            id="ancestor",
        ),
        pytest.param("0::/a\n", {"a/memory.max": 5000, "b/memory.max": 10}, id="not a sibling"),
        pytest.param("0::/\n", {"memory.max": 5000}, id="container"),
        pytest.param(
            f"5:cpu,cpuacct:/other\n4:memory:/{SLURM}/step_0\n1:name=systemd:/other\n0::/\n",
            {
                f"memory/{SLURM}/step_0/memory.limit_in_bytes": V1_UNLIMITED,
                f"memory/{SLURM}/memory.limit_in_bytes": 5000,
                "memory/other/memory.limit_in_bytes": 10,
                "memory/memory.limit_in_bytes": V1_UNLIMITED,
            },
            id="version 1",
        ),
        pytest.param(
            "4:memory,pids:/a\n", {"memory/a/memory.limit_in_bytes": 5000}, id="shared tree"
        ),
        pytest.param(
            "4:memory:/docker/f00\n",
            {"memory/memory.limit_in_bytes": 5000},
            id="own group mounted as the top",
        ),
        pytest.param(None, {"memory.max": 5000}, id="no list of groups"),
        pytest.param("nonsense\n", {"memory.max": 5000}, id="unreadable list of groups"),
    ],
)
def test_the_tightest_limit_counts(tmp_path, groups, limits):
    assert memory.capacity(mimic(tmp_path, groups, limits)) == 5000


def test_a_matrix_past_the_groups_limit_is_refused(tmp_path, monkeypatch):
    assert memory.capacity(tmp_path) > 10**8
    root = mimic(tmp_path, "0::/job/step\n", {"job/memory.max": 10**7})
    monkeypatch.setattr(memory, "capacity", partial(memory.capacity, root))
    with pytest.raises(MemoryError, match="3000 by 3000"):
        pdmatch.pairwise([pdmatch.Diagram([])] * 3000)
