"""What one report tells: an analysis, and any design levels beside it."""

from dataclasses import asdict, dataclass, replace

from surge.core.choices import VariableName
from surge.core.messages import Message, gravest_first
from surge.display.design_tables import design_sentences
from surge.display.sentences import answer_in_brief
from surge.report.terms import credits_of
from surge.results.analysis import Analysis
from surge.results.design import Design
from surge.support.strict_json import Result, plain


@dataclass(frozen=True)
class Content:
    """The `design` may rest on another fit than `analysis`, as when that is of the surge.

    `news` are the messages about readings that came since an earlier report.
    """

    analysis: Analysis
    design: Design | None = None
    news: tuple[Message, ...] = ()

    @property
    def has_two_fits(self) -> bool:
        return self.design is not None and self.design.analysis is not self.analysis

    @property
    def leading_messages(self) -> list[Message]:
        """Those about what the page leads with, which is any design."""
        return list(gravest_first([*self.news, *(self.design or self.analysis).messages]))

    @property
    def other_messages(self) -> list[Message]:
        """Those of a second fit that the design does not give too."""
        if not (self.design and self.has_two_fits):
            return []
        said = set(map(self._subject, self.design.messages))
        return [message for message in self.analysis.messages if self._subject(message) not in said]

    @property
    def messages(self) -> list[Message]:
        """All of them. With two fits, those of the design alone say that they are."""
        if not (self.design and self.has_two_fits):
            return self.leading_messages
        said = set(map(self._subject, self.analysis.messages))
        own = (message for message in self.design.messages if self._subject(message) not in said)
        added = (replace(message, text=f"Design levels: {message.text}") for message in own)
        return list(gravest_first([*self.news, *self.analysis.messages, *added]))

    @property
    def summary(self) -> str:
        answer = answer_in_brief(self.analysis)
        return f"{answer}. {design_sentences(self.design)}" if self.design else answer

    def _subject(self, message: Message) -> object:
        """What two fits' messages share if they say the same thing.

        Both miss the same hurricanes, though each words its advice for its own variable. Two fits
        of the water level differ in the datum of their texts.
        """
        if message.code == "missed-hurricane":
            return message.severity, message.values["time"]
        if self.analysis.settings.variable == VariableName.LEVEL:
            return message.code, message.severity, repr(message.values)
        return message.text

    def to_dict(self) -> Result:
        messages = self.messages
        said = {"messages": list(map(asdict, messages)), "warnings": [m.text for m in messages]}
        result = self.analysis.to_dict() | plain(said)
        if self.design is None:
            return result
        fitted = self.design.to_dict()
        # A design's own fit may have other neighbours than the page's, and they are credited too.
        if credits_of(fitted) - credits_of(result):
            fitted["design"]["neighbours"] = fitted["neighbours"]
        return result | {"design": fitted["design"]}
