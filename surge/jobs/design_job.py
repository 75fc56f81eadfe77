"""All that one design takes: a job for the total water level, and the brief."""

from dataclasses import dataclass, replace

from surge.core.arguments import Options
from surge.core.choices import VariableName
from surge.core.messages import caution
from surge.core.record import Record, with_note
from surge.design.brief import DesignBrief, for_total_level, split
from surge.design.datum import choose_datum
from surge.design.pipeline import design_levels, projection_for
from surge.jobs.data_folder import DataFolder
from surge.jobs.job import Job
from surge.jobs.layering import as_sources, layered_design, without_heights
from surge.results.design import Design
from surge.support.phrases import year_ranges


@dataclass(frozen=True)
class DesignJob:
    job: Job
    brief: DesignBrief

    def design(self) -> Design:
        job, brief = self.job, self.brief
        # These two come first, so that a slip in an option is told before the wait for the fit.
        projection = projection_for(job.record, brief)
        offset = choose_datum(job.record, brief.datum, brief.datum_offset).offset
        if on_record := tuple(height - offset for height in brief.exceed):
            job = replace(job, settings=replace(job.settings, exceed=on_record))
        return Design.of(design_levels(job.analyse(), brief, projection))


def design_job(
    folder: DataFolder,
    record: Record,
    options: Options,
    variable: VariableName = VariableName.LEVEL,
) -> DesignJob:
    """The station's entry, its design table on that, and the options, meant for `variable`."""
    entry = folder.entry(record.station.code)
    listed, for_analysis = split(folder.design_entry(record.station.code) or {})
    given, options = split(options)
    brief = DesignBrief.of(**layered_design(listed, given))
    neighbours = as_sources(entry.get("neighbours")) + as_sources(for_analysis.get("neighbours"))
    inherited, listed_marks = _for_levels(entry, entry.get("variable", VariableName.RESIDUAL))
    options, given_marks = _for_levels(options, variable)
    entry = inherited | for_analysis | {"neighbours": neighbours}
    job = folder.job(record, for_total_level(options), entry)
    if years := (listed_marks | given_marks) - job.settings.lower_bounds.keys():
        text = (
            f"The high-water mark of {year_ranges(years)} is a surge and not a water level, so the "
            "design leaves it out and may be too low. Give the water level that was reached, as "
            "lower_bounds in the station's design settings."
        )
        message = caution("design-mark-unused", text, years=sorted(years))
        job = replace(job, record=with_note(job.record, message))
    return DesignJob(job, brief)


def _for_levels(settings: Options, variable: VariableName) -> tuple[Options, set[int]]:
    """Settings meant for `variable`, less any heights of surge, and the years of marks so lost."""
    return (settings, set()) if variable == VariableName.LEVEL else without_heights(settings)
