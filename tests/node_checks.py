"""Holds the nodes that a view is given to an independent tree's."""

from itertools import product

import numpy as np
import pytest

from pricing.inspection.node_window import Status, Viewport
from tests.oracles.node_values import Nodes

EVERYWHERE = Viewport(0, 10, np.geomspace(1e-3, 1e7, 50), 100)
flat_and_curved = pytest.mark.parametrize("curved", [False, True], ids=["flat", "curved"])


def close(case):
    return {"rel": 1e-8, "abs": 1e-9 * case["spot"]}


def allowed_statuses(oracle, layer, step, at, done=0):
    """A node that is held into a dividend shows what becomes of it, if its landings agree."""
    own = statuses_at_moment(oracle, layer, step, at, done)
    if Status.HELD not in own or done == len(oracle.paid[step]):
        return own
    landings = [node[2] for node, share in oracle.following(step, done, at) if share > 1e-9]
    later = [allowed_statuses(oracle, layer, step, landed, done + 1) for landed in landings]
    after = {one[0] if len(set(one)) == 1 else Status.HELD for one in product(*later)}
    names = {"EXERCISED": Status.EXERCISED_AFTER_DROP, "KNOCKED": Status.KNOCKED_AFTER_DROP}
    return own - {Status.HELD} | {names.get(one.name.split("_")[0], Status.HELD) for one in after}


def statuses_at_moment(oracle, layer, step, at, done=0):
    """Where holding is worth exactly the payoff too, either is true."""
    if (
        layer
        and oracle.compound
        and (step > oracle.last or any(oracle.expires(1, step, n) for n in range(done)))
    ):
        return {Status.EXPIRED}
    if oracle.knocked(step, done, at) and (layer or not oracle.knock_in):
        return {Status.KNOCKED_IN if oracle.knock_in else Status.KNOCKED_OUT}
    paid, tie = oracle.payoff(layer, step, done, at), 1e-9 * oracle.case["spot"]
    if not oracle.may_exercise(layer, step, done) or paid < tie:
        return {Status.HELD}
    gain = paid - oracle.hold(layer, step, done, at)
    if oracle.touch or gain > tie:
        return {Status.EXERCISED}
    return {Status.HELD} if gain < -tie else {Status.HELD, Status.EXERCISED}


def check_nodes(case, nodes, layer, chosen):
    oracle = Nodes(case)
    for place in chosen:
        step, at = int(nodes.steps[place]), float(nodes.prices[place])
        assert nodes.times[place] == pytest.approx(oracle.times[step])
        assert nodes.statuses[place] in allowed_statuses(oracle, layer, step, at)
        shown = 0 if nodes.statuses[place] == Status.EXPIRED else layer
        assert nodes.values[place] == pytest.approx(oracle.value(shown, step, 0, at), **close(case))
        if oracle.compound and layer:
            inner = Status.EXERCISED if nodes.inner_exercised[place] else Status.HELD
            assert inner in statuses_at_moment(oracle, 0, step, at)
            assert nodes.inner_values[place] == pytest.approx(
                oracle.value(0, step, 0, at), **close(case)
            )
