"""Who is let in, and what the command refuses to start with."""

import socket
import subprocess
import sys

import pytest

from rotloc_geo.errors import OptionError
from rotloc_geo.service.settings import ServerSettings
from tests.paths import ROOT
from tests.service.serving import EXECUTION, TOKEN, town

BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Host": "127.0.0.1.example.org"},
        {"Host": "example.org@127.0.0.1"},
        {"Origin": "https://example.org"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(server, headers):
    for method, path in ("GET", "/"), ("GET", "/jobs"), ("POST", EXECUTION):
        server.problem(server.ask(method, path, headers=headers), 403)


def test_its_own_names_are_taken(server):
    for host in ("localhost:9000", "[::1]:8000"):
        answer = server.get("/", headers={"Host": host, "Origin": f"http://{host}"})
        assert answer.json()["links"][0]["href"].startswith(f"http://{host}/")


@pytest.mark.slow
def test_every_route_to_a_job_asks_for_the_token(guarded):
    done = guarded.execute({"input": town()}, BEARER, outputs={"summary": {}})
    job = done.links["monitor"]["url"]
    giving = f"/page/pass/{job.rpartition('/')[2]}"
    file = f"{job}/results/summary.json"
    cookie = guarded.ask("POST", giving, headers=BEARER).headers["Set-Cookie"].split(";")[0]
    assert guarded.get(file, headers={"Cookie": cookie}).json() == done.json()
    for method, path in [
        *(("GET", path) for path in ("/jobs", job, f"{job}/results", file, "/jobs/0/results/a")),
        *(("POST", path) for path in (EXECUTION, "/page/inspect", giving)),
        ("DELETE", job),
    ]:
        wrong = [{}, {"Authorization": f"Bearer {TOKEN}é"}, {"Cookie": "rotloc_pass=0"}]
        for headers in wrong + [{"Cookie": cookie}] * (path != file):
            guarded.problem(guarded.ask(method, path, headers=headers), 401)
    assert guarded.get("/processes/solve").status_code == 200


@pytest.mark.slow
def test_behind_a_proxy(start):
    server = start("--public-url", "https://plan.example.org/site/", "--token", TOKEN)
    passed_on = {"Host": "plan.example.org", "Origin": "https://plan.example.org", **BEARER}
    answer = server.execute({"input": town()}, {**passed_on, "Prefer": "respond-async"})
    id = answer.json()["jobID"]
    assert answer.headers["Location"] == f"https://plan.example.org/site/jobs/{id}"
    cookie = server.ask("POST", f"/page/pass/{id}", headers=passed_on).headers["Set-Cookie"]
    assert {f"Path=/site/jobs/{id}/results/", "Secure", "HttpOnly"} <= set(cookie.split("; "))
    server.problem(server.get("/", headers={"Host": "other.example.org"}), 403)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "plan.example.org"])
def test_any_other_address_needs_a_token(tmp_path, host):
    with pytest.raises(OptionError, match="ROTLOC_TOKEN"):
        ServerSettings(tmp_path, host, 0).check()
    ServerSettings(tmp_path, host, 0, TOKEN).check()


def test_the_command_says_why_it_will_not_start(cli, tmp_path, monkeypatch):
    monkeypatch.delenv("ROTLOC_TOKEN", raising=False)
    (tmp_path / "file").touch()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for flags, code, words in (
            (["--public-url", "https://plan.example.org"], 2, "needs an access token"),
            (["--public-url", "plan.example.org"], 2, "that users type"),
            (["--token", "short"], 2, "16 or more"),
            (["--port", taken.getsockname()[1]], 1, "another --host or --port"),
            (["--port", 0, "--data-dir", tmp_path / "file"], 1, "another --data-dir"),
        ):
            result = cli.run("--data-dir", tmp_path / "data", *flags, command="serve")
            assert (result.exit_code, words in result.stderr) == (code, True), result.output


def test_other_commands_import_none_of_it():
    code = "import sys, rotloc_geo.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert {"asyncio", "multiprocessing", "numpy", "starlette", "uvicorn"} & set(loaded) == set()
