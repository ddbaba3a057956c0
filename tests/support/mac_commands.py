"""Stand-ins for macOS's `security` and `launchctl`: `python mac_commands.py NAME ARGUMENTS`.

They keep their state in the user's Library. `launchctl` really starts and stops the program.
"""

import hashlib
import os
import plistlib
import signal
import ssl
import subprocess
import sys
from pathlib import Path

KEYCHAIN, JOBS = Path.home() / "Library/Keychains/login.keychain-db", Path.home() / "Library/Jobs"


def fingerprint_of(file):
    return hashlib.sha1(ssl.PEM_cert_to_DER_cert(Path(file).read_text())).hexdigest().upper()


def security(*arguments):
    held = KEYCHAIN.read_text().split()
    is_refused = "REFUSE_PASSWORD" in os.environ
    match arguments:
        case "verify-cert", "-c", file, "-p", "ssl", "-s", "localhost", "-L":
            return None if fingerprint_of(file) in held else "CSSMERR_TP_NOT_TRUSTED"
        case "find-certificate", "-a", "-Z", keychain if Path(keychain) == KEYCHAIN:
            return print(*(f"SHA-1 hash: {one}" for one in held), sep="\n")
        case "add-trusted-cert" | "delete-certificate", *_ if is_refused:
            return "The authorization was canceled by the user."
        case "add-trusted-cert", "-r", "trustRoot", "-p", "ssl", "-k", keychain, file:
            held.append(fingerprint_of(file))
        case "delete-certificate", "-t", "-Z", fingerprint, keychain:
            held.remove(fingerprint)
        case _:
            return f"unknown use: {arguments}"
    Path(keychain).write_text("\n".join(held))
    return None


def is_running(record):
    state = Path("/proc", record.read_text(), "stat") if record.exists() else record
    return state.exists() and state.read_text().split()[2] != "Z"


def launchctl(verb, target, file=None):
    job = plistlib.loads(Path(file).read_bytes()) if file else {}
    record = JOBS / job.get("Label", target.rpartition("/")[2])
    if not target.startswith(f"gui/{os.getuid()}") or is_running(record) == (verb == "bootstrap"):
        return f"{verb} failed"
    if verb == "bootout":
        os.kill(int(record.read_text()), signal.SIGTERM)
    if verb == "bootstrap":
        own = {name: os.environ[name] for name in ("HOME", "XDG_DATA_HOME")}
        with Path(job["StandardErrorPath"]).open("a") as log:
            process = subprocess.Popen(
                job["ProgramArguments"],
                cwd=job["WorkingDirectory"],
                env=own | job["EnvironmentVariables"],
                stdout=subprocess.DEVNULL,
                stderr=log,
            )
        JOBS.mkdir(exist_ok=True)
        record.write_text(str(process.pid))
    return None


if __name__ == "__main__":
    sys.exit({"security": security, "launchctl": launchctl}[sys.argv[1]](*sys.argv[2:]))
