"""A pytest plugin for `.ci/run --without-reference`.

In CI a skipped test fails. Deselecting the tests that read the reference data, rather than allowing
skips, keeps that rule for every other cause, such as a missing LibreOffice.
"""


def pytest_collection_modifyitems(config, items):
    left_out = [item for item in items if "reference" in getattr(item, "fixturenames", ())]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]
