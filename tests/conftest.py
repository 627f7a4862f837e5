import pytest
from hypothesis import HealthCheck, settings

import solideos as eos
from solideos import registry
from solideos.cli import main
from support import sample

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def quartz():
    return eos.read_data(sample("eosfit-dat/PV_quartz.dat"))


@pytest.fixture
def own_registry():
    """What a test registers is gone after it."""
    registry.registry.cache_clear()
    yield registry.registry()
    registry.registry.cache_clear()


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and gives its output and its error text."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        code = main([str(word) for word in words])
        out, err = capsys.readouterr()
        assert code == status, err
        return out, err

    return run
