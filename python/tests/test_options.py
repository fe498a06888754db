import inspect
import re
import subprocess
from pathlib import Path

import pytest

from pfkmeans import PfkMeans, PfkWarning, _engine, _options
from pfkmeans._messages import in_python


def test_the_parameters_are_current(examples):
    script = "process.stdout.write((await import('./scripts/python-options.js')).optionsModule())"
    renewed = subprocess.check_output(["node", "--input-type=module", "-e", script], cwd=examples.parent)
    assert Path(_options.__file__).read_bytes() == renewed, "to renew them: node scripts/python-options.js"


def test_every_option_of_the_engine_is_a_parameter_with_its_help():
    schemas = _engine.call("schema", {}).value
    names = {option: name for name, (option, _) in _options.OPTIONS.items()}
    options = schemas["fit"]["properties"] | schemas["read"]["properties"]
    assert set(options) - set(names) == {"centers", "from", "update", "details"}
    text = " ".join(PfkMeans.__doc__.lower().split())
    for option in set(options) & set(names):
        assert names[option] in inspect.signature(PfkMeans).parameters
        assert options[option]["description"].lower().removesuffix(" (repeatable)") in text


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"n_clusters": 0}, "Invalid n_clusters: "),
        ({"n_clusters": 301}, "n_clusters is 301, but the table has only 300 rows"),
        ({"n_clusters": 3, "max_iter": -1}, "Invalid max_iter: "),
        ({"n_clusters": 3, "n_init": "many"}, "Invalid n_init: "),
        ({"n_clusters": 3, "tol": float("nan")}, "Invalid tol: "),
        ({"random_state": object()}, "Invalid random_state: "),
        ({"init": [1, 2]}, "Invalid init: "),
        ({"column_weights": {"age": -1}}, "Invalid column_weights: "),
        ({"columns": ["--max-iter"]}, 'There is no column "--max-iter"'),
        ({"memory_mb": 0}, "memory_mb"),
    ],
)
def test_a_bad_parameter_is_named(frame, params, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        PfkMeans(**params).fit(frame)


def test_a_warning_names_parameters_and_points_at_the_caller(frame):
    with pytest.warns(PfkWarning) as caught:
        PfkMeans(3, max_k=9).fit_transform(frame.assign(spend=frame["spend"] * 1e4))
    text = " ".join(str(warning.message) for warning in caught)
    assert 'use scale="auto".' in text
    assert "With n_clusters = 3, a greatest k has no effect. Leave max_k out." in text
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("say --kind COLUMN=text.", 'say kinds={COLUMN: "text"}.'),
        ("say --column-weight COLUMN=1.", "say column_weights={COLUMN: 1}."),
        ("say --na -999.", "say na=[-999]."),
        ("--header-row 4 reads that one, or --no-header.", "header_row=4 reads that one, or header=False."),
        ("say --exclude cluster,distance.", 'say exclude="cluster,distance".'),
        ('Column "use --scale auto" is odd.', 'Column "use --scale auto" is odd.'),
        ("raise the workers' --memory-mb.", "raise the workers' --memory-mb."),
        ("add one with --allow-model.", "add one with --allow-model."),
    ],
)
def test_flags_become_parameters(message, expected):
    assert in_python(message) == expected
