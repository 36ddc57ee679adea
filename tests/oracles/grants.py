"""Hull and White's employee option by implicit finite differences, with its expected life."""

import numpy as np

from tests.oracles import grids, obstacles
from tests.oracles.stepping import stages, time_steps


def _lines(case, resolution):
    """By price, the value, and the risk-neutral life of an option that vests."""
    strike, vesting, exits = case["strike"], case.get("vesting", 0.0), case.get("exit_rate", 0.0)
    level = strike * case.get("exercise_multiple", np.inf)
    prices = grids.grid(case, (strike, level), 70, resolution)
    payoff, never = np.maximum(prices - strike, 0), np.full(len(prices), np.inf)
    chosen = prices >= level if "exercise_multiple" in case else payoff > 0
    lines = np.array([payoff, 0 * prices])
    for start, end in stages(case["maturity"], vesting, *grids.dividend_times(case)):
        vested = (start + end) / 2 > vesting
        lines = grids.before_dividend(case, end, prices, lines)
        if end > vesting - 1e-10 and "exercise_multiple" in case:
            lines = np.where(chosen, [payoff, 0 * prices], lines)
        elif end > vesting - 1e-10:
            lines = obstacles.taken(lines, payoff, 0.0, where=chosen)
        leaving = exits if vested else case.get("forfeiture_rate", exits)
        income = np.array([vested * exits * payoff, np.ones(len(prices))])
        floor = np.where(chosen & vested, payoff, -never)
        earlier, stopped = lines, np.zeros(len(prices), dtype=np.int64)
        for time, dt, of_now, of_before, market in time_steps(
            case, start, end, resolution, (8, 50), prices=prices
        ):
            rate, held, sigma = market
            solved = obstacles.step(
                prices,
                of_now * lines + of_before * earlier + dt * income,
                dt,
                (rate, rate - held, sigma),
                grids.escrow(case, time, start),
                (rate + leaving, float(vested * exits), 0.0),
                floor,
                never,
                level if vested else np.inf,
                stopped,
            )
            earlier, lines = lines, solved
    return prices, lines


def solution(case, resolution):
    prices, lines = _lines(case, resolution)
    return prices, lines[0]


def expected_life(case, resolution):
    prices, lines = _lines(case, resolution)
    return np.interp(case["spot"], prices, lines[1])
