"""The files that a recipe names: that they exist, and what the pack calls them."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from tarcza.depot.recipe import RecipeFile

DEFAULT_CORRECTIONS = "corrections.toml"


def corrections_path(recipe_file: RecipeFile) -> Path | None:
    written = recipe_file.recipe.corrections
    path = recipe_file.resolve(written or DEFAULT_CORRECTIONS)
    return path if written or path.is_file() else None


def existing_files(recipe_file: RecipeFile) -> list[Path]:
    named = list(recipe_file.files())
    if corrections_path(recipe_file):
        named.append((recipe_file.recipe.corrections or DEFAULT_CORRECTIONS, ("corrections",)))
    for written, keys in named:
        try:
            path = recipe_file.resolve(written)
            if not path.is_file() and not (keys[-1] == "timetable" and path.is_dir()):
                raise recipe_file.error(f"{keys[-1]}: there is no file {path}", *keys)
        except OSError as error:
            raise recipe_file.error(
                f"{keys[-1]}: {written[:80]} cannot be read: {error.strerror}", *keys
            ) from None
    return list(dict.fromkeys(recipe_file.resolve(written) for written, _ in named))


def short_names(paths: Sequence[Path]) -> dict[Path, str]:
    """No folder goes into a pack: the same files must give the same bytes wherever they lie."""
    seen: Counter[str] = Counter()
    names = {}
    for path in paths:
        name = (path.resolve() if path.is_dir() else path).name.encode(errors="replace").decode()
        seen[name] += 1
        names[path] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names
