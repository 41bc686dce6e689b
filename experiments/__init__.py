"""The reproduction suite. Its commands are its interface; its modules are not."""

__all__: list[str] = []
