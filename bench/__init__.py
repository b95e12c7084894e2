"""moca beside exact values, hand-written C and other tools. docs/performance.md describes the parts."""
