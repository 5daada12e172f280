"""A guess gives one warning with the layout, and its advice fits the call that gives it."""

import numpy as np
import pytest
from helpers.reading import attempt

import pdmatch
from pdmatch._cli import hera, main


def messages_of(call, *arguments, **options):
    return attempt(lambda: call(*arguments, **options))[1]


def test_several_doubts_make_one_warning_that_states_the_layout(saved):
    path = saved("birth,life_length,n,w\n0.5,1,3,0.5\n# later\n1,2,3,0.25\n")
    [message] = messages_of(pdmatch.read, path)
    layout = "read 'birth' as the birth, 'life_length' as the persistence, leaving out 'n' and 'w'"
    assert message.startswith(f"{path}: {layout}, but")
    assert "'# later'" in message


def test_the_parts_of_one_source_share_a_warning():
    parts = [{"birth": [0.5], "death": [1], name: [3]} for name in "nw"]
    [message] = messages_of(pdmatch.by_dimension, parts)
    assert "'n' may matter" in message and "'w' may matter" in message


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.txt", "0 0.5 2.5\n", {"format": "gudhi"}),
        ("a.txt", "0 0.5 2.5\n", {"columns": ("dim", "birth", "death")}),
        ("a.txt", "Title\n0.5 2.5\n", {"columns": ("birth", "death")}),
        ("a.txt", "b,life_len,n\n0.5,2,3\n", {"columns": ("birth", "persistence", None)}),
        ("a.pers", "0 0.5 2.5\n", {}),
    ],
)
def test_the_callers_word_ends_a_doubt(tmp_path, name, text, options):
    for path in (tmp_path / "plain", tmp_path / name):
        path.write_text(text)
    assert len(messages_of(pdmatch.read, tmp_path / "plain")) == 1
    found, messages = attempt(lambda: pdmatch.read(tmp_path / name, **options))
    assert (found.points.tolist(), messages) == ([[0.5, 2.5]], [])


def test_gudhis_signature_is_no_licence_for_counts(saved):
    assert messages_of(pdmatch.read, saved("0 0.5 2.5 \n0 0.25 3 \n")) == []
    assert len(messages_of(pdmatch.read, saved("0 0.5 300 \n0 0.25 3 \n"))) == 1


def test_a_collection_gives_one_warning_at_the_callers_line():
    samples = [np.array([[0.5, 1.5 + i, 1]]) for i in range(30)]
    with pytest.warns(UserWarning, match=r"^xs\[0\] and 29 more: read column 1 as the") as caught:
        assert pdmatch.pairwise(samples, dim=1)[28, 29] == 1
    assert [warning.filename for warning in caught] == [__file__]


def test_advice_names_an_option_only_where_there_is_one(saved):
    path = saved("dim,birth,death,n\n0,1,-1,7\n")
    for call, format, columns in [
        (lambda: pdmatch.read(path), ";", ";"),
        (lambda: pdmatch.by_dimension(path), " to pdmatch.read;", ";"),
        (lambda: pdmatch.bottleneck(path, [], dim=0), " to pdmatch.read;", " to pdmatch.read;"),
        (lambda: pdmatch.pairwise([path], dim="all"), " to pdmatch.read;", " to pdmatch.read;"),
    ]:
        [message] = messages_of(call)
        assert f'pass format="perseus"{format}' in message
        assert f"pass columns={columns}" in message
    [message] = messages_of(pdmatch.bottleneck, [[0.5, 1.5, 1]], [], dim=1)
    assert "pass columns= to pdmatch.by_dimension" in message


def test_the_advice_for_a_tensor_keeps_its_gradient():
    x = pytest.importorskip("torch").tensor([[0.5, 1.5, 1]], requires_grad=True)
    from pdmatch.torch import wasserstein

    [message] = messages_of(wasserstein, x, [], dim=1)
    assert "pass x[None]" in message
    assert messages_of(lambda: wasserstein(x[None], [], dim=1).backward()) == []
    assert x.grad.tolist() == [[-0.5, 0.5, 0]]


@pytest.mark.parametrize(
    "content",
    ["1 4\n1 -1\n", "0 0.5 1.5\n", "0 0.5 1.5\n1 0.5 1.5\n", "a 1 2\n", "1 2 3 4 5\n", b"PAR1\x15"],
)
def test_the_command_prints_no_python(saved, capsys, content):
    path = str(saved(content))
    main(["bottleneck", path, path])
    advice = capsys.readouterr().err.replace(path, "")
    assert "pass --" in advice or "as CSV" in advice
    assert "=" not in advice and "pdmatch." not in advice


def test_heras_programs_refer_to_the_command_that_has_options(saved, capsys):
    path = str(saved("birth,death\n1,-1\n"))
    hera.bottleneck_dist([path, path])
    assert "pass --format perseus to the command pdmatch" in capsys.readouterr().err
