"""What one report tells: an analysis, and any design levels beside it."""

from dataclasses import asdict, dataclass, replace

from surge.analysis import Analysis
from surge.analysis.display import answer_in_brief
from surge.analysis.serialise import Result, plain
from surge.core.messages import Message, gravest_first
from surge.design.display import design_sentence
from surge.design.result import Design


@dataclass(frozen=True)
class Content:
    """The `design` may rest on another fit than `analysis`, as when that is of the surge."""

    analysis: Analysis
    design: Design | None = None

    @property
    def design_messages(self) -> list[Message]:
        """Those that the analysis does not already give."""
        said = set(self.analysis.warnings)
        return [m for m in self.design.messages if m.text not in said] if self.design else []

    @property
    def messages(self) -> list[Message]:
        """All of them. With two fits, those of the design say that they are."""
        if self.design and self.design.analysis is self.analysis:
            return list(self.design.messages)
        added = (replace(m, text=f"Design levels: {m.text}") for m in self.design_messages)
        return list(gravest_first([*self.analysis.messages, *added]))

    @property
    def summary(self) -> str:
        answer = answer_in_brief(self.analysis)
        return f"{answer}. {design_sentence(self.design)}" if self.design else answer

    def to_dict(self) -> Result:
        if self.design is None:
            return self.analysis.to_dict()
        messages = self.messages
        said = {"messages": list(map(asdict, messages)), "warnings": [m.text for m in messages]}
        return self.analysis.to_dict() | plain(said) | {"design": self.design.to_dict()["design"]}
