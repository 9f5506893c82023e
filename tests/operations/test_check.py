def test_check_names_each_thing_that_was_changed_behind_the_site(small):
    assert "All is well" in small.run("check")
    for trigger in small.column("SELECT name FROM sqlite_master WHERE type = 'trigger'"):
        small.sql(f"DROP TRIGGER {trigger}")
    small.sql("UPDATE lab_auditentry SET actor = 'someone else' WHERE number = 3")
    small.sql("DELETE FROM lab_auditentry WHERE number IN (6, 7)")
    small.sql("UPDATE calibration_snapshot SET text = replace(text, '1.03', '1.02') WHERE record_id = 1")
    small.sql("UPDATE certificates_certificate SET chain_hash = 'of another trail'")
    small.sql("UPDATE calibration_record SET state = 'approved', approved_by_id = 3 WHERE id = 3")
    pdf, xml = (next(small.data.glob(f"files/**/*.{suffix}")) for suffix in ("pdf", "xml"))
    pdf.write_bytes(pdf.read_bytes() + b" ")
    xml.unlink()
    (number,) = small.column("SELECT number FROM certificates_certificate")

    done = small.call("suyuan", "check")

    assert (done.returncode, done.stderr) == (1, "suyuan: The check found faults: 7.\n"), done.stdout
    for fault in (
        "Audit entry 3 ",
        "Audit entries 6 to 7 are missing",
        "submitted for record R000001 was changed",
        f"not what certificate {number} attests",
        "R000003 was approved, but its certificate is missing",
        f"({number}.pdf) was changed",
        f"({number}.xml) is missing",
    ):
        assert fault in done.stdout
