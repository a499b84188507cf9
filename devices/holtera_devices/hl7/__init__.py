"""HL7 in its three generations: v2 messages, v3 annotated ECG, and FHIR."""
