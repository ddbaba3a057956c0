"""The metadata, the manifest and the script, by Microsoft's own tools. None of them goes online."""

import json
import shutil
import subprocess
from importlib.resources import files
from xml.etree import ElementTree

import pytest

from benchmarks.reference import ROOT
from paywatt_excel.functions import FUNCTIONS
from paywatt_excel.office import descriptions
from paywatt_excel.office.home import Address
from paywatt_excel.office.server import public_files

PROJECT, ADDRESS = ROOT / "office", Address(38_417, "a-token_1")
GENERATE = """
const { generateCustomFunctionsMetadata } = require("custom-functions-metadata/lib/generate");
generateCustomFunctionsMetadata(process.argv[1]).then((made) => console.log(JSON.stringify(made)));
"""
# The package's own entry point reports each use to Microsoft.
READ_MANIFEST = """
const { ManifestHandlerXml } = require("office-addin-manifest/lib/manifestHandler/manifestHandlerXml");
new ManifestHandlerXml(process.argv[1]).parseManifest().then((read) => console.log(JSON.stringify(read)));
"""  # noqa: E501


@pytest.fixture
def node():
    if not (shutil.which("node") and (PROJECT / "node_modules").is_dir()):
        pytest.skip("it needs Node.js, and 'npm install' in the folder office")

    def run(*arguments):
        done = subprocess.run(["node", *arguments], cwd=PROJECT, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def as_typescript(function):
    """As Microsoft's generator wants a function declared."""
    said = [function.help, f"@customfunction {function.name.removeprefix('PW_')}"]
    said += [f"@param {name} {declared.help}" for name, declared in function.arguments.items()]
    comment = "\n * ".join([*said, "@requiresParameterAddresses"]).replace("PW_", "PW.")
    parameters = [
        f"{name}{'?' * (name in function.defaults)}: any[][]" for name in function.arguments
    ]
    parameters.append("invocation?: CustomFunctions.CancelableInvocation")
    return (
        f"/**\n * {comment}\n */\nfunction {function.name}({', '.join(parameters)}): any[][] {{}}\n"
    )


@pytest.mark.long
def test_microsofts_generator_gives_the_same_metadata(node, tmp_path):
    (source := tmp_path / "functions.ts").write_text(
        "".join(map(as_typescript, FUNCTIONS.values()))
    )
    generated = json.loads(node("--input-type=commonjs", "-e", GENERATE, source))
    assert generated["errors"] == []
    theirs = json.loads(generated["metadataJson"])["functions"]
    for function in theirs:
        # It leaves out the type of a result, where that is the default.
        function["result"] = {"type": "any"} | function["result"]
    assert descriptions.metadata()["functions"] == theirs


@pytest.mark.long
def test_microsofts_reader_reads_the_manifest(node, tmp_path):
    (file := tmp_path / "paywatt.xml").write_text(descriptions.manifest(ADDRESS))
    read = json.loads(node("--input-type=commonjs", "-e", READ_MANIFEST, file))
    assert (read["officeAppType"], read["hosts"]) == ("TaskPaneApp", ["Workbook"])
    assert read["defaultSettings"]["sourceLocation"] == (
        "https://localhost:38417/pane.html?token=a-token_1"
    )
    assert (len(read["id"]), len(read["version"].split("."))) == (36, 4)


def test_each_resource_of_the_manifest_is_defined_used_and_served():
    manifest = ElementTree.fromstring(descriptions.manifest(ADDRESS))
    defined = {item.get("id") for item in manifest.iterfind(".//{*}Resources/*/*")}
    assert {item.get("resid") for item in manifest.iter()} - {None} == defined
    urls = [url for item in manifest.iter() if "://" in (url := item.get("DefaultValue", ""))]
    names = {url.removeprefix(f"{ADDRESS.origin}/").partition("?")[0] for url in urls}
    assert "functions.json" in names <= public_files().keys()


@pytest.mark.long
def test_the_script_that_is_shipped_is_what_the_typescript_compiles_to(node, tmp_path):
    """If not, run `npm run build` in the folder office."""
    node("node_modules/typescript/bin/tsc", "--outDir", tmp_path)
    shipped = (files("paywatt_excel.office") / "static").iterdir()
    assert {file.name: file.read_text("utf-8") for file in tmp_path.iterdir()} == {
        file.name: file.read_text("utf-8") for file in shipped if file.name.endswith(".js")
    }
