"""What the terminal says of a plan."""

from haulplan_connector.cli.explain import print_explanations
from haulplan_connector.cli.terminal import console
from haulplan_connector.documents import PlanDocument
from tests.support.documents import small_document


def test_an_unserved_order_is_not_listed_among_those_that_add_most(capsys):
    plan = small_document().model_dump()
    costs = [{"order_id": "A", "cost": 12}, {"order_id": plan["unserved"][0]["order_id"], "cost": 10000}]
    plan["estimates"]["marginal_costs"] = costs
    print_explanations(console(), PlanDocument.model_validate(plan))
    assert "Orders that add most (estimates): A 12.00" in capsys.readouterr().out.splitlines()
