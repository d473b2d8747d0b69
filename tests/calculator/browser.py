"""A running calculator, and Chromium to visit it."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
PATIENCE = 60_000  # Milliseconds.


@contextmanager
def calculator(folder, prints="", **settings):
    """Its address. It keeps its temporary files in the folder, and must stop cleanly."""
    command = [sys.executable, "-m", "optimal_sample", "calculator", "--port", "0", "--no-browser"]
    server = subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder)} | settings,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    try:
        yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
    finally:
        server.send_signal(signal.SIGINT)
        printed, _ = server.communicate(timeout=30)
    lines = printed.replace("Press Ctrl-C to stop it.\n", "").splitlines()
    assert server.returncode == 0 and all(prints and prints in line for line in lines), printed


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        yield browser
        browser.close()
