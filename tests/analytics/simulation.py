"""Answers from a known partial credit model, and how often the Rasch statistics raise an alarm on them.

`python -m tests.analytics.simulation` prints the table in docs/methods.md.
"""

import numpy as np

import analytics

STEPS = np.array([-1.5, -0.5, 0.5, 1.5])


def answers(rng, trait, location=0.0, slope=1.0):
    """Adding Gumbel noise to each category's log-odds and taking the largest is a draw from the model."""
    steps = slope * ((trait - location)[:, None] - STEPS)
    log_odds = np.column_stack([np.zeros(len(trait)), steps.cumsum(axis=1)])
    return (log_odds + rng.gumbel(size=log_odds.shape)).argmax(axis=1)


def scale(rng, people, items, slope=1.0):
    """Items from −1 to 1 logit, and people with an SD of 1.5. The item `odd` has the given slope."""
    trait = rng.normal(0, 1.5, people)
    frame = {f"q{i}": answers(rng, trait, at) for i, at in enumerate(np.linspace(-1, 1, items - 1))}
    return frame | {"odd": answers(rng, trait, slope=slope)}, trait


def alarms(people, items, slope=1.0, runs=100):
    """Rates over seeded runs: for every item if all fit the model, else for the odd one."""
    rng = np.random.default_rng(1)
    models = [analytics.rasch(scale(rng, people, items, slope)[0]) for _ in range(runs)]
    fits = [fit for model in models for item, fit in model.items.items() if slope == 1 or item == "odd"]
    residuals = np.array([fit.fit_residual for fit in fits])
    return {
        "residual_mean": residuals.mean(),
        "residual_sd": residuals.std(),
        "residual": (np.abs(residuals) > 3).mean(),
        "item": np.mean([fit.p <= 0.001 for fit in fits]),
        "item_trait": np.mean([model.item_trait.p <= 0.05 for model in models]),
    }


if __name__ == "__main__":
    sizes = [(200, 10, 1), (830, 6, 1), (1663, 6, 1), (2000, 10, 1), (16630, 11, 1)]
    for people, items, slope in [*sizes, (200, 10, 0.4), (200, 10, 2.5), (830, 6, 0.4), (830, 6, 2.5)]:
        mean, sd, *rates = alarms(people, items, slope, runs=400).values()
        shares = " | ".join(f"{rate:.1%}" for rate in rates)
        print(f"| {people:,} × {items} | {slope} | {mean:.2f} ({sd:.2f}) | {shares} |")
