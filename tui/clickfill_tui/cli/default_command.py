"""The command group that makes `clickfill --seed 7` mean `clickfill sandbox --seed 7`, in shell completion too."""

from typing import Any

from typer.core import TyperOption

from clickfill_protocol.command_line import CommandGroup

_DEFAULT = "sandbox"


# Typer keeps the types of its contexts and completions private.
class SandboxByDefault(CommandGroup):
    sections = {  # noqa: RUF012
        "At a desk": ("connect", "report", "keys"),
        "Practice": ("sandbox", "drill", "review", "results", "backtest"),
        "With no screen": ("watch", "autoquote", "send"),
    }

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        own = {name for option in self.get_params(ctx) for name in option.opts}
        if args and args[0].startswith("-") and args[0] not in own:
            args = self._command_first(args)
        return super().parse_args(ctx, args)

    def shell_complete(self, ctx: Any, incomplete: str) -> list[Any]:
        offers = [*super().shell_complete(ctx, incomplete), *self.commands[_DEFAULT].shell_complete(ctx, incomplete)]
        return list({offer.value: offer for offer in offers}.values())

    def _command_first(self, args: list[str]) -> list[str]:
        """Move the command's name to the front. Options may precede it, and a value may be spelt like a command."""
        take_values = {
            name
            for command in self.commands.values()
            for option in command.params
            if isinstance(option, TyperOption) and not option.is_flag
            for name in option.opts
        }
        for n, word in enumerate(args):
            if word in self.commands and args[n - 1] not in take_values:
                return [word, *args[:n], *args[n + 1 :]]
        return [_DEFAULT, *args]
