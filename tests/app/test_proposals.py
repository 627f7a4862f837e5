"""What the server makes of a new table: the model that it proposes, or the question it asks."""

import base64
import json

import pytest

from solideos.app import fits, reading
from solideos.app.forms import answer

# Synthetic shots on the line Us = 4 + 1.5 up, and synthetic sound speeds.
SHOTS = "up (km/s),Us (km/s)\n1,5.51\n2,6.99\n3,8.49\n4,10.01\n"
SPEEDS = """P (GPa),density (g/cm3),Vp (km/s),Vs (km/s)
0,3.58,9.70,6.03
5,3.69,10.00,6.17
10,3.78,10.27,6.29
15,3.87,10.52,6.39
20,3.96,10.74,6.48
"""


def asked(task, text, **fields):
    source = {"name": "table.csv", "content": base64.b64encode(text.encode()).decode()}
    return json.loads(answer(task, {"sources": [source], **fields}))


@pytest.mark.parametrize(
    ("text", "fields", "parameter", "expected"),
    [(SHOTS, {"constants": "rho00=2.7"}, "s", 1.5), (SPEEDS, {}, "G0", 3.58 * 6.03**2)],
    ids=["shots", "speeds"],
)
def test_the_proposed_model_fits_the_data(text, fields, parameter, expected):
    model = asked(reading.read, text)["summary"]["proposed"]
    results = asked(fits.fit, text, model=model, **fields)["results"]
    assert results[parameter]["value"] == pytest.approx(expected, rel=0.01)


def test_a_table_without_a_header_is_asked_about_in_the_words_of_the_page():
    error = asked(reading.read, "9.7 -15.830\n9.9 -15.845\n10.1 -15.851\n10.5 -15.848\n")["error"]
    assert "Say what each column holds, with the list “read as”" in error["text"]
    assert "as in the field" not in error["text"]
