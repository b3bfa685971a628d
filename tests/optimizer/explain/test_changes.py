from haulplan import diff
from tests.support.sketch import tours


def test_each_kind_of_change_is_told_apart():
    before = tours(same="A", turned="B C", giver="D E", grown="F", idle="")
    after = tours(same="A", turned="C B", taker="D E", grown="F G", new="X X")
    changes = diff(before, after)
    assert changes.unchanged_vehicle_ids == ("same",)
    assert [(tour.vehicle_id, tour.kind, tour.from_vehicle_id) for tour in changes.tours] == [
        ("giver", "removed", None),
        ("grown", "changed", None),
        ("new", "added", None),
        ("taker", "reassigned", "giver"),
        ("turned", "resequenced", None),
    ]
    assert [(move.order_id, move.from_vehicle_id, move.to_vehicle_id) for move in changes.orders] == [
        ("D", "giver", "taker"),
        ("E", "giver", "taker"),
        ("G", None, "grown"),
        ("X", None, "new"),
    ]
