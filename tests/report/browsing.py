"""A running `ppm explore`, and headless Chromium to look at pages with."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

# Set PPM_CHROMIUM for a browser that is not on the PATH.
CHROMIUM = os.environ.get("PPM_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def exploring(*arguments):
    """The page's address. The server must then stop cleanly on Ctrl-C."""
    command = [sys.executable, "-m", "ppm", "explore", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            assert address, server.stderr.read()
            yield address
        finally:
            server.send_signal(signal.SIGINT)
            try:
                _, errors = server.communicate(timeout=30)
            finally:
                server.kill()
        assert (server.returncode, errors) == (0, "Press Ctrl-C to stop.\n")


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium's sandbox does not start as root
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS, chromium_sandbox=not is_root)
        yield browser
        browser.close()


def settle(page, part="main"):
    """Wait until the part shows the answers to the latest requests."""
    page.wait_for_selector(f"{part}[aria-busy=false]", state="attached", timeout=120_000)
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
