import pytest

from tests.support.city import city_map, real_osrm


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with real_osrm(tmp_path_factory.mktemp("osrm")) as url:
        yield url


@pytest.fixture
def map_file(tmp_path_factory, monkeypatch):
    """Its graph is built afresh for each run of the tests, and not in the user's cache."""
    monkeypatch.setattr("haulplan_connector.roads.valhalla._cache", tmp_path_factory.getbasetemp)
    return city_map()
