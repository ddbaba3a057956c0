"""Each guard of `paywatt serve`, tried on a server that the test starts."""

import json
import os
import socket
import ssl
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest
from cryptography import x509
from pytest import approx

from paywatt_excel.office.calculator import Calculator, Call
from paywatt_excel.office.server import MOST_BYTES, public_files
from tests.support.calls import FLOWS
from tests.support.office import calls_of

NPV = calls_of("PW_NPV", 0.0, FLOWS)
API = {"/api/calls": NPV, "/api/cancel": {"ids": []}, "/api/status": None, "/api/starter": None}
LISTENING = "0A"


def answer_of(server, *call):
    return json.loads(server.request("/api/calls", calls_of(*call)).content)["answers"][0]


@pytest.mark.skipif(not Path("/proc/net/tcp").exists(), reason="it reads Linux's list of sockets")
def test_it_listens_on_loopback_alone(server):
    tables = [Path("/proc/net", name) for name in ("tcp", "tcp6")]
    rows = [
        line.split() for file in tables if file.exists() for line in file.read_text().splitlines()
    ]
    port = f":{server.address.port:04X}"
    ours = [row[1] for row in rows if row[1].endswith(port) and row[3] == LISTENING]
    assert ours == [socket.inet_aton("127.0.0.1")[::-1].hex().upper() + port]


def test_it_speaks_only_https_under_a_certificate_that_can_sign_no_other(server):
    with closing(HTTPConnection(server.address.host)) as plain, pytest.raises(ConnectionError):
        server.send(plain, "/api/status") or plain.getresponse()
    with (
        socket.create_connection(("localhost", server.address.port)) as raw,
        pytest.raises(ssl.SSLCertVerificationError),
    ):
        ssl.create_default_context().wrap_socket(raw, server_hostname="localhost")
    certificate = x509.load_pem_x509_certificate(server.home.certificate.read_bytes())
    extension = certificate.extensions.get_extension_for_class
    assert extension(x509.BasicConstraints).value.ca is False
    assert list(extension(x509.SubjectAlternativeName).value) == [x509.DNSName("localhost")]
    assert (certificate.not_valid_after_utc - certificate.not_valid_before_utc).days <= 825
    assert server.home.folder.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("path", API)
def test_it_needs_the_token(server, path):
    token = server.address.token
    assert server.request(path, API[path]).status == 200
    for wrong in None, "", "Bearer ", token, f"Bearer {token[:-1]}", f"Bearer {token}x", "Bearer é":
        assert server.request(path, API[path], Authorization=wrong).status == 401, wrong
    assert server.request(f"{path}?token={token}", API[path], Authorization=None).status == 401


@pytest.mark.parametrize("path", [*API, "/pane.html"])
def test_it_refuses_another_host_or_origin_even_with_the_token(server, path):
    """These are only words in a header. Every request goes to the test's own server."""
    body, (port, _) = API.get(path), server.address
    for host in f"rebound.invalid:{port}", f"localhost.invalid:{port}", "localhost", "":
        assert server.request(path, body, Host=host).status == 403, host
    origins = "https://other.invalid", "null", f"http://localhost:{port}", "https://localhost", ""
    for origin in origins:
        assert server.request(path, body, Origin=origin).status == 403, origin
    response = server.request(path, body, Origin=server.address.origin)
    assert (response.status, response.getheader("Access-Control-Allow-Origin")) == (200, None)


def test_it_limits_a_requests_size_whether_or_not_that_is_declared(server):
    body = json.dumps(NPV).encode().ljust(MOST_BYTES - 1)
    assert server.request("/api/calls", body).status == 200
    for too_much in body + b"  ", iter([body, b"  "]):
        response = server.request("/api/calls", too_much)
        assert (response.status, b"over 32 MB" in response.content) == (413, True)


@pytest.mark.parametrize(
    "arguments", [[[]], [[[]]], [1], [[[{"a": 1}]]], [[[[1]]]], None], ids=json.dumps
)
def test_a_request_of_another_shape_is_refused_with_its_place(server, arguments):
    call = {"id": "a", "name": "PW_NPV", "arguments": arguments}
    response = server.request("/api/calls", {"calls": [call]})
    assert (response.status, response.content[:17]) == (400, b"calls.0.arguments")


def test_only_a_worksheet_function_can_be_called(server):
    assert server.request("/api/calls", b"[" * 100_000).status == 400
    assert "needs a later release" in answer_of(server, "call_by_name")[0][0]


def test_it_serves_the_add_ins_own_files_and_no_other(server):
    for name, content in public_files().items():
        response = server.request(f"/{name}", Authorization=None)
        assert (response.status, response.content) == (200, content)
        assert response.getheader("Referrer-Policy") == "no-referrer"
        assert server.address.token.encode() not in content
    others = "manifest.xml", "../server.py", "..%2Fserver.py", str(server.home.key), "address.json"
    assert {server.request(f"/{name}").status for name in others} == {404}


def test_it_reads_no_more_than_a_formula_may(server, tmp_path):
    (tmp_path / "meter.csv").write_text("kW\n" + "1\n" * 8760)
    assert answer_of(server, "PW_BILL", str(tmp_path / "meter.csv"), 0.1) == [[approx(876)]]
    # With two slashes this is still the test's own file, but has the form of a share's name.
    call = calls_of("PW_BILL", f"/{tmp_path}/meter.csv", 0.1)
    call["calls"][0]["workbook_folder"] = f"/{tmp_path}"
    assert b"network share" in server.request("/api/calls", call).content


def test_a_call_that_is_cancelled_before_it_comes_is_not_worked_out():
    calculator = Calculator()
    calls = [Call(**calls_of("PW_NPV", 0.0, FLOWS, call_id=name)["calls"][0]) for name in "ab"]
    calculator.cancel(["a"])
    calculator.expect(calls)
    [[stopped]], answer = calculator.answers(calls)
    assert (stopped[:19], answer) == ("#N/A it was stopped", [[20]])


def test_serve_says_why_it_cannot_start(server, tmp_path):
    def said(environment):
        command = [sys.executable, "-m", "paywatt_cli", "serve"]
        run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
        assert run.returncode == 2
        return " ".join(run.stderr.split())

    assert "running already" in said(server.environment)
    nobody = os.environ | {"HOME": str(tmp_path), "XDG_DATA_HOME": str(tmp_path)}
    assert "paywatt excel install" in said(nobody)
