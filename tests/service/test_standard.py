"""Where the service follows OGC API Processes 1.0, and that it claims no more than that."""

import email

import pytest

from rotloc_geo.service.api.negotiation import prefers_html
from tests.paths import PAPER
from tests.service.serving import town, upload


def test_no_class_is_claimed_while_inputs_by_reference_are_refused(server):
    assert "fetches nothing" in server.refusal(input={"href": f"{server.url}/"})["detail"]
    assert server.get("/conformance").json() == {"conformsTo": []}


def test_raw_outputs_come_by_value_unless_asked_otherwise(server):
    outputs = {"geopackage": {}, "dxf": {}}
    answer = server.execute({"input": upload(PAPER)}, outputs=outputs, response="raw")
    assert answer.status_code == 200
    head = f"Content-Type: {answer.headers['Content-Type']}\r\n\r\n".encode()
    message = email.message_from_bytes(head + answer.content)
    package, drawing = message.get_payload()
    assert message.get_param("type") == package["Content-Type"]
    assert (package["Content-ID"], drawing["Content-ID"]) == ("<geopackage>", "<dxf>")
    for part, file in (package, "plan.gpkg"), (drawing, "plan.dxf"):
        whole = server.get(f"{answer.links['monitor']['url']}/results/{file}").content
        assert part.get_payload(decode=True) == whole


@pytest.mark.parametrize(
    ("file", "places"), [(upload(PAPER), 5), (town(None), 349)], ids=["csv", "gpkg"]
)
def test_base64_needs_no_label(server, file, places):
    for layer in ({"value": file["value"], "mediaType": file["mediaType"]}, file["value"]):
        assert server.summary(input=layer, weight="trips")["n_features"] == places


@pytest.mark.parametrize("text", ["/data/places", "town", "", "x,y\n1,2\n"])
def test_a_path_or_a_word_is_not_taken_for_base64(server, text):
    assert "never a path" in server.refusal(input=text)["detail"]


def test_a_failed_job_has_the_type_of_its_cause(server):
    job = server.submit(input=upload(PAPER), weight="none")
    server.wait(job, status="failed")
    assert server.problem(server.get(f"{job}/results"), 400)["type"] == "InvalidParameterValue"


def test_the_list_has_ten_jobs_a_page(server):
    for _ in range(11 - len(server.get("/jobs?limit=11").json()["jobs"])):
        server.summary(input=upload(PAPER))
    page = server.get("/jobs").json()
    assert len(page["jobs"]) == 10
    assert "next" in [link["rel"] for link in page["links"]]


@pytest.mark.parametrize(
    ("accept", "html"),
    [
        ("", False),
        ("*/*", False),
        ("image/png", False),
        ("text/html", True),
        ("TEXT/HTML; charset=utf-8", True),
        ("text/*", True),
        ("text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", True),
        ("application/json, text/html;q=0.1", False),
        ("application/json;q=0.2, text/html ; Q=0.9", True),
        ("text/html;q=0", False),
        ("text/html;q=0.5, */*", False),
        ("text/html;q=0.5, application/*;q=0.6", False),
        ("text/*, text/html;q=0, application/json;q=0.1", False),
        ("application/json;q=0, */*", True),
        ("application/json;q=0", True),
        ('application/json;profile="a,text/html,b"', False),
        ("text/html;q=nan", True),
    ],
)
def test_q_values(accept, html):
    assert prefers_html(accept) is html


def test_the_landing_page_follows_accept_unless_f_says_otherwise(server):
    headers = {"Accept": "text/html;q=0.1, application/json"}
    answer = server.get("/", headers=headers)
    assert (answer.json()["title"], answer.headers["Vary"]) == ("rotloc-geo", "Accept")
    assert server.get("/?f=html", headers=headers).text.startswith("<!DOCTYPE html>")
