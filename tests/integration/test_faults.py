from tests.faults.run import MIX, run


def test_one_fault_of_each_kind_loses_repeats_and_splits_no_plan(own_broker, tmp_path):
    verdict = run(own_broker, tmp_path, list(MIX))

    assert verdict.faults == []
    assert verdict.aborted_plans >= 2  # The two blows before a commit did land.
