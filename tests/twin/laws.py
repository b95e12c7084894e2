"""Draws from the laws with Python's `random`, and the instants of calendars."""

import math

from moca.net.laws import Form
from tests.twin.moving import not_after, same_instant


def _normal(random, mean, sd):
    while (drawn := random.gauss(mean, sd)) < 0:
        pass
    return drawn


def _weibull(random, scale, shape, age):
    return scale * ((age / scale) ** shape + random.expovariate(1)) ** (1 / shape) - age


def _lognormal(random, mean, sigma):
    return random.lognormvariate(math.log(mean) - sigma**2 / 2, sigma)


DRAWS = {
    Form.EXP_RATE: lambda random, rate: random.expovariate(rate),
    Form.EXP_MEAN: lambda random, mean: random.expovariate(1 / mean),
    Form.DRC: lambda random, delay: delay,
    Form.UNIFORM: lambda random, low, high: random.uniform(low, high),
    Form.TRIANGULAR: lambda random, low, mode, high: random.triangular(low, high, mode),
    Form.NORMAL: _normal,
    Form.WEIBULL_SCALE: _weibull,
    Form.WEIBULL_MEAN: lambda random, mean, shape, age: _weibull(random, mean / math.gamma(1 + 1 / shape), shape, age),
    Form.LOGNORMAL_MU: lambda random, mu, sigma: random.lognormvariate(mu, sigma),
    Form.LOGNORMAL_SD: lambda random, mean, sd: _lognormal(random, mean, math.sqrt(math.log1p((sd / mean) ** 2))),
    Form.LOGNORMAL_FACTOR: lambda random, mean, factor: _lognormal(random, mean, math.log(factor) / 1.6449),
    Form.GAMMA_SCALE: lambda random, shape, scale: random.gammavariate(shape, scale),
    Form.GAMMA_MEAN: lambda random, shape, mean: random.gammavariate(shape, mean / shape),
    Form.ERLANG: lambda random, k, mean: random.gammavariate(k, mean / k),
    Form.EMPIRICAL: lambda random, *times: random.choice(times),
}


def can_give(form, arguments, drawn, slack):
    """Whether a law can give this number, to within `slack`."""
    if form in (Form.DRC, Form.EMPIRICAL):
        return any(abs(drawn - time) <= slack for time in arguments)
    if form in (Form.UNIFORM, Form.TRIANGULAR):
        return arguments[0] - slack <= drawn <= arguments[-1] + slack
    return 0 <= drawn < math.inf


def next_instant(form, arguments, now, last_firing):
    """Rule 5: the calendar's first instant from now on, but for one at which the transition has already fired."""
    if form is Form.EVERY:
        period, first = arguments
        passed = max(0, math.floor((now - first) / period))
        instants = [first + (passed + ahead) * period for ahead in range(3)]
    else:
        instants = arguments
    unused = [time for time in instants if last_firing is None or not same_instant(time, last_firing)]
    return min((time for time in unused if not_after(now, time)), default=math.inf)
