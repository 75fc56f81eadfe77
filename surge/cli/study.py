import click


@click.group()
def study() -> None:
    pass
