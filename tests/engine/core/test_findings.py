from engine.findings import unexpected


def test_running_out_of_memory_is_not_called_a_bug():
    assert unexpected(MemoryError()).code == "no_memory"


def test_a_bug_is_located_without_quoting_the_users_data(caplog):
    try:
        int("Amina Diallo")
    except ValueError as fault:
        finding = unexpected(fault)
    assert finding.code == "unexpected"
    assert "ValueError at test_findings.py" in finding.hint
    assert "Amina" not in finding.message + finding.hint + caplog.text
