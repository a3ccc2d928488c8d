"""A migration that has landed is never edited: some database has already been made by it."""

import hashlib
from pathlib import Path

from tests.promises.surface import ROOT


def test_every_migration_has_the_text_that_landed():
    """To land a new one, append its line of `sha256sum` to `migrations.sha256`."""
    lines = Path(__file__).with_name("migrations.sha256").read_text().splitlines()
    present = {
        file.name: hashlib.sha256(file.read_text().encode()).hexdigest()
        for file in (ROOT / "migrations" / "versions").glob("*.py")
    }
    assert present == {name: digest for digest, name in map(str.split, lines)}
