"""The software validation report (ISO/IEC 17025, 7.11): known examples, computed by the installed version."""
