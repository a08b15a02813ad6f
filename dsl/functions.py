"""The functions that an expression can call, each with its form and its meaning."""

SHAPES = ("exponential", "fixed", "weibull", "percentiles")  # the attribute that receives one reads it
FUNCTIONS = {
    "min": ("min(a, b, …)", "the least of its values"),
    "max": ("max(a, b, …)", "the greatest of its values"),
    "exp": ("exp(x)", "e to the power x"),
    "if": ("if(condition, a, b)", "a if the condition holds, and else b"),
    "between": ("between(low, high)", "a guess: the value lies in this range with 90% chance"),
    "exponential": ("exponential(mean)", "a random time whose end is as likely at any age"),
    "fixed": ("fixed(time)", "a time that never varies"),
    "weibull": ("weibull(mean, shape = 2)", "a random time; with a shape above 1, its end grows likelier with age"),
    "percentiles": ("percentiles(p50 = 5 min, p95 = 1 h)", "a random time, from two or more of its percentiles"),
    "choose": ("choose(a, b, …) or choose(2..6)", "a decision for `archrel optimize`; other commands take the first"),
}
