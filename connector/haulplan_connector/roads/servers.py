"""The road servers that the service asks for the legs of new and moved locations."""

from collections.abc import Callable, Collection, Sequence

from haulplan_connector.events import Event, TravelUpdated
from haulplan_connector.problems import Problem
from haulplan_connector.roads.legs import leg_updates, profiles_in_use
from haulplan_connector.roads.osrm import Osrm


class RoadServers:
    """OSRM servers, each given as ``PROFILE=URL``, or as a bare URL for every profile that has none.

    Naming a profile says that the server's map was prepared for that vehicle. Raises `InputError` for a bad
    address. It keeps no connection and no state, so any thread or process may use it.
    """

    def __init__(self, addresses: Sequence[str], *, retries: int = 1, timeout_s: float = 20) -> None:
        self._retries, self._timeout_s = retries, timeout_s
        self._urls: dict[str | None, str] = {}
        for address in addresses:
            profile, _, url = address.partition("=")
            named = bool(url) and "://" not in profile
            self._urls[profile if named else None] = url if named else address
            Osrm(url if named else address).close()

    def updates(
        self,
        events: Sequence[Event],
        only: Collection[str] | None = None,
        warn: Callable[[Problem], None] = lambda _: None,
    ) -> list[TravelUpdated]:
        """The events to write to the log, in this order, after one depot's standing events.

        They give each vehicle's profile the legs that it lacks among the locations, or among ``only``, and
        renew those of locations that have moved. With nothing lacking, nothing is asked and there are none.
        Raises `InputError` if a server fails or has the wrong map.
        """
        updates: list[TravelUpdated] = []
        for profile in profiles_in_use(events):
            if url := self._urls.get(profile) or self._urls.get(None):
                with Osrm(url, profile, retries=self._retries, timeout_s=self._timeout_s) as router:
                    router.may_be_car = profile not in self._urls
                    updates += leg_updates(router, events, profile, only=only, warn=warn)
        return updates
