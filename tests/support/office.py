"""The real `paywatt serve`, and the add-in's page in Chromium, with Office's side mocked."""

import base64
import hashlib
import json
import os
import shutil
import ssl
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPSConnection
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from paywatt_excel.functions.cells import as_rows
from paywatt_excel.office import descriptions
from paywatt_excel.office.home import Home

OFFICE_JS = "https://appsforoffice.microsoft.com/lib/1/hosted/office.js"
SHEET = "Zoë's site!"


def own_ports():
    """Tests that run side by side would otherwise pick the same one."""
    first = 21_000 + 10 * (os.getpid() % 1000)
    return mock.patch("paywatt_excel.office.home.USUAL_PORTS", range(first, first + 10))


class Server:
    """For a user whose home is `folder`."""

    def __init__(self, folder):
        own = {"HOME": str(folder), "XDG_DATA_HOME": str(folder)}
        with mock.patch.dict(os.environ, own), own_ports():
            self.home, self.environment = Home.of_the_user(), dict(os.environ)
            self.home.make()
        self.address, self._folder = self.home.address, folder
        self.start()

    def start(self):
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "paywatt_cli", "serve"],
            cwd=self._folder,
            env=self.environment,
            stderr=subprocess.PIPE,
            text=True,
        )
        said = self._process.stderr.readline()
        assert self.address.origin in said, said

    def stop(self):
        """Gives all that it said after its first line."""
        self._process.terminate()
        return self._process.communicate(timeout=60)[1]

    def connection(self):
        context = ssl.create_default_context(cafile=self.home.certificate)
        return HTTPSConnection(self.address.host, context=context, timeout=120)

    def send(self, connection, path, body=None, **headers):
        """With the token, unless `Authorization` says otherwise. A header of None is left out."""
        headers = {"Authorization": f"Bearer {self.address.token}"} | headers
        connection.request(
            "GET" if body is None else "POST",
            path,
            json.dumps(body) if isinstance(body, dict) else body,
            {name: value for name, value in headers.items() if value is not None},
        )

    def request(self, path, body=None, **headers):
        with closing(self.connection()) as connection:
            self.send(connection, path, body, **headers)
            response = connection.getresponse()
            response.content = response.read()
            return response

    def status(self):
        return json.loads(self.request("/api/status").content)


def calls_of(name, *arguments, call_id="a"):
    return {"calls": [{"id": call_id, "name": name, "arguments": [*map(as_rows, arguments)]}]}


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)


@contextmanager
def browser_for(server):
    """It trusts this server's certificate alone, and can look up no other host."""
    from playwright.sync_api import sync_playwright

    key = x509.load_pem_x509_certificate(server.home.certificate.read_bytes()).public_key()
    digest = hashlib.sha256(key.public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo))
    flags = [
        f"--ignore-certificate-errors-spki-list={base64.b64encode(digest.digest()).decode()}",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost",
        "--no-proxy-server",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=flags)
        yield browser
        browser.close()


def in_cells(value, sheet=SHEET, **more):
    return {"rows": as_rows(value), "sheet": sheet, **more}


class Workbook:
    """The page that the manifest names, as Excel loads one for each workbook."""

    def __init__(self, browser, address):
        self.page = browser.new_page(viewport={"width": 340, "height": 700})
        self.page.route(
            OFFICE_JS, lambda route: route.fulfill(path=Path(__file__).with_name("office_mock.js"))
        )
        self.failures, self.batches = [], 0
        self.page.on("pageerror", lambda error: self.failures.append(error))
        self.page.on("request", self._count)
        manifest = ElementTree.fromstring(descriptions.manifest(address))
        pane = manifest.find("{*}DefaultSettings/{*}SourceLocation").get("DefaultValue")
        self.page.goto(f"{pane}&_host_Info=Excel$Mac$16.01$en-US")

    def _count(self, request):
        self.batches += request.url.endswith("/api/calls")

    def enter(self, *formulas):
        """Each is a name and its arguments. One that is not `in_cells` is typed in, or left out."""

        def as_given(value):
            return value if value is None or isinstance(value, dict) else {"rows": as_rows(value)}

        given = [[descriptions.id_of(name), [*map(as_given, rest)]] for name, *rest in formulas]
        self.page.evaluate(
            "all => { shown = Promise.all(JSON.parse(all).map((one) => excel.formula(...one))); }",
            json.dumps(given),
        )

    def shown(self):
        """Once all that were last entered have their answers."""
        return json.loads(self.page.evaluate("shown.then(JSON.stringify)"))

    def formula(self, name, *arguments):
        self.enter((name, *arguments))
        return self.shown()[0]
