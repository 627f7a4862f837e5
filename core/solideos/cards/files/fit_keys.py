"""The keys of a card's `[models.NAME.fit]` table, each with the types that it takes."""

from solideos.cards.files.sections import NUMBER

FIT_KEYS: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("data", "fixed", "observe", "exclude", "per_dataset", "scale_factors"), list),
    **dict.fromkeys(("bounds", "priors", "tie", "values", "errors"), dict),
    # A cross-calibration names its data by material, and its parameters as in Pt.K0p.
    **{"co_compressed": dict, "anchor_data": dict, "held_names": dict, "free": list},
    # A rescaled model keeps the arguments of `rescale`.
    "rescaled": dict,
    **{
        "fitter": str,
        "loss": str,
        "weights": str,
        "redchi": NUMBER,
        "n_points": int,
        "version": str,
    },
}
