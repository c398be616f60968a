"""Renders recipes with rattler-build's own engine.

Reads a JSON list of {"recipe", "platform", "variants"} on stdin. Prints, for each, {"recipes": [...]} or {"error": ...}.
"""

import json
import sys
from pathlib import Path

from rattler_build import JinjaConfig, PlatformConfig, RenderConfig, Stage0Recipe, VariantConfig


def render(job):
    recipe = Path(job["recipe"])
    platform = PlatformConfig(target_platform=job["platform"], host_platform=job["platform"])
    beside = [path for path in map(recipe.with_name, ["variants.yaml", "conda_build_config.yaml"]) if path.is_file()]
    variants = VariantConfig.from_files_with_context(beside[:1] + job.get("variants", []), JinjaConfig(platform=platform))
    outputs = {}
    for rendered in Stage0Recipe.from_file(recipe).render(variants, RenderConfig(platform=platform)):
        fields = rendered.recipe.to_dict()
        # The engine repeats an output for each variant of another, and leaves it to its caller to drop the repeats.
        outputs.setdefault((*fields["package"].values(), fields["build"]["string"]), fields)
    return list(outputs.values())


def attempt(job):
    try:
        return {"recipes": render(job)}
    except Exception as error:
        return {"error": str(error)}


json.dump([attempt(job) for job in json.load(sys.stdin)], sys.stdout)
