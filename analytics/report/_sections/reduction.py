"""The log of the item reduction."""

from analytics.report._document import Block, Cell, Number, PValue, Table
from analytics.report._sections.common import Json, opening
from analytics.report._text import count, listing, number, p_clause


def blocks(results: Json) -> list[Block]:
    reduction = results["reduction"]
    made = opening(reduction, _summary)
    steps = list(enumerate(reduction.get("steps", ()), 1))
    if steps:
        log: list[list[Cell]] = [
            [
                str(place),
                step["description"],
                ", ".join(drop["item"] for drop in step["dropped"]) or "None",
                len(step["items"]),
                step["n"],
            ]
            for place, step in steps
        ]
        made.append(
            Table("Steps of the item reduction", ["Step", "Rule", "Dropped", "Items left", "People"], log)
        )
    reasons: list[list[Cell]] = [
        [str(place), drop["item"], drop["reason"], drop["statistic"], _value(drop)]
        for place, step in steps
        for drop in step["dropped"]
    ]
    if reasons:
        made.append(
            Table("Why each item was dropped", ["Step", "Item", "Reason", "Statistic", "Value"], reasons)
        )
    return made


def _value(drop: Json) -> Cell:
    return (
        PValue(drop["value"]) if "p" in drop["statistic"].replace("_", " ").split() else Number(drop["value"])
    )


def _summary(reduction: Json) -> str:
    kept, dropped = reduction["kept"], reduction["dropped"]
    text = f"The procedure kept {len(kept)} of {count(len(kept) + len(dropped), 'item')}"
    text += f": {listing(kept)}." if kept and dropped else "."
    trait = reduction["item_trait"]
    if trait and trait["p"] is not None:
        text += (
            f" They {'fitted' if reduction['fits'] else 'did not fit'} the Rasch model, with an item-trait "
            f"χ²({trait['df']}) of {number(trait['chisq'], 1)}, {p_clause(trait['p'])}."
        )
    if reduction["separation"] is not None:
        text += f" Their person separation index was {number(reduction['separation'])}."
    return text
