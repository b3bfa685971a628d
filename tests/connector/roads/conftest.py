import pytest

from tests.support.city import city_map, real_osrm


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with real_osrm(tmp_path_factory.mktemp("osrm")) as url:
        yield url


@pytest.fixture
def map_file(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
    return city_map()
