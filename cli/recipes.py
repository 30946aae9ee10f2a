"""`respiro recipes`."""

import click

from . import options
from .output import print_table


@click.command()
@click.argument("name", required=False)
@options.settings
@click.option("--sweeps", is_flag=True, help="List the built-in sweeps instead.")
@options.loads_plugins
def recipes(name: str | None, settings: tuple[str, ...], sweeps: bool) -> None:
    """List the built-in recipes, or print NAME (or a YAML file) with every key resolved."""
    from respiro_tf.recipe.load import builtin_recipes, load_recipe, to_yaml

    if sweeps:
        from respiro_tf.recipe.sweep import builtin_sweeps, load_sweep

        if name or settings:
            raise click.UsageError("--sweeps takes no NAME and no --set.")
        plans = map(load_sweep, builtin_sweeps())
        print_table(
            ["sweep", "runs", "description"], ([s.name, len(s.recipes), s.description] for s in plans)
        )
    elif name:
        click.echo(to_yaml(load_recipe(name, settings)), nl=False)
    elif settings:
        raise click.UsageError("--set needs a recipe's NAME.")
    else:
        found = map(load_recipe, builtin_recipes())
        print_table(["recipe", "task", "description"], ([r.name, r.task, r.description] for r in found))
