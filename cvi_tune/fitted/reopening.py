"""The answer of a study as it stands: the user's own, or one that an earlier release stored."""

from dataclasses import replace

from optuna import Study

from ..refine.earlier import carried_over
from ..result.lineage import Earlier
from ..result.result import Result
from ..selection import read_choice, stored_choice, with_trial
from ..study.creation import sampler_for
from ..study.record import Record
from ..verdict.evidence import evidence_on
from .posing import Datasets, Posing
from .steps import choose_again, choose_within, with_shortlist
from .stored import asks_nothing_new


class Reopening(Posing):
    """Making a result with no trial run."""

    def _stored_answer(
        self, study: Study, record: Record, datasets: Datasets, earlier: Earlier | None
    ) -> Result | None:
        """The answer of an earlier release's study, or None if this call needs further trials."""
        problem = self._problem
        if not asks_nothing_new(study, record, problem, self._options):
            return None
        choice = read_choice(study, self._options.selector)
        # Releases up to 1.0 only numbered the clusters after an earlier model's.
        digest = earlier and carried_over(earlier, problem.points, choice).marks["earlier"]
        has_earlier = record.has_other_scores or digest == record.constraints.limits.earlier
        has_view = choice.view == problem.points.view or problem.hints or record.edit
        is_admitted = problem.with_limits(k=None, n_outliers=choice.entry.n_outliers).limits.admit
        if not (has_earlier and has_view and is_admitted(choice.entry)):
            return None
        study.sampler = sampler_for(self._options)
        return self._open(study, record, datasets, earlier)

    def _open(
        self, study: Study, record: Record, datasets: Datasets, earlier: Earlier | None
    ) -> Result:
        """Make the result of a study as it stands. Nothing is scored, and nothing is written."""
        self.study_ = study
        stored = record.constraints
        problem = self._problem
        n_outliers = read_choice(study, self._options.selector).entry.n_outliers
        if n_outliers != problem.limits.n_outliers and not record.is_outdated:
            raise ValueError(
                f"Study {record.name!r} differs from this search in the rows that min_cluster_size "
                "sets aside. Pass the size that it was run with."
            )
        if stored.limits.k and not problem.is_k_given:
            problem = problem.reaching(stored.limits.k[1])
        kept = {
            name: vars(stored.limits)[name] for name in ("algorithms", "earlier", "earlier_stays")
        }
        problem = replace(problem.with_limits(n_outliers=n_outliers, **kept), hints=stored.hints)
        self._problems[problem.points.view] = problem
        # Only the study of a search has levels, and none is added to any other.
        self._explores &= any(entry.is_level for entry in record.scored)
        for view in dict.fromkeys(entry.view for entry in record.scored):
            if view not in self._problems:
                self._open_view(view, datasets)

        verdict = stored.verdict
        if not verdict.is_final:
            today = evidence_on(problem.points).verdict
            verdict = replace(verdict, name=today.name, provisional=today.provisional)
        unaided = choose_within(record, problem.constraints(verdict), self._options.selector)
        view = stored.view if stored.hints and stored.view in self._problems else unaided.view
        found = choose_again(unaided, hints=stored.hints, view=view)
        found = with_trial(found, stored_choice(record, self._options.selector))
        unaided = unaided if stored.hints else found
        listed = record.answer.get("shortlist", [])
        if listed[:1] == [found.number]:
            listed = [
                n for n in listed if found.has(n) and record.entries[n].view in self._problems
            ]
        else:
            found, listed = with_shortlist(study, self._problems, found, adds_levels=False)
        result = self._with_edit(
            self._result(found, unaided, listed, datasets, earlier), record.edit
        )
        if record.answer.get("trial") == result.choice.number:
            return replace(result, confidence=record.answer["confidence"])
        return result
