"""The keys of a card's `[models.NAME.fit]` table, each with the types that it takes."""

from solideos.cards.files.sections import NUMBER

FIT_KEYS: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("data", "fixed", "observe", "exclude", "per_dataset", "scale_factors"), list),
    **dict.fromkeys(("bounds", "priors", "tie", "values"), dict),
    **{
        "fitter": str,
        "loss": str,
        "weights": str,
        "redchi": NUMBER,
        "n_points": int,
        "version": str,
    },
}
