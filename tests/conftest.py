import os

from support import NO_REAL_FILES


def skipped_for_real_files(session):
    reports = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped", [])
    return sum(NO_REAL_FILES in str(report.longrepr) for report in reports)


def pytest_sessionfinish(session):
    session.config.without_real_files = skipped_for_real_files(session)
    if session.config.without_real_files and os.environ.get("EULERBSP_REQUIRE_SHARED"):
        session.exitstatus = 1


def pytest_unconfigure(config):
    if count := getattr(config, "without_real_files", 0):
        verdict = "FAILED: " if os.environ.get("EULERBSP_REQUIRE_SHARED") else ""
        print(f"{verdict}{count} tests were skipped, as {NO_REAL_FILES}")
