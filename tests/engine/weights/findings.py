"""A short way to get a warning or a note of the weighting."""

from engine.steps.weights import WEIGHTS


def reported(survey, code):
    """The only finding with this code."""
    findings = survey.outcome(WEIGHTS).findings
    with_code = [finding for finding in findings if finding.code == code]
    assert len(with_code) == 1, findings
    return with_code[0]
