"""What the writer and the checker of certificates agree on. docs/certificates.md describes the fields.

A certificate has the lowest version that can hold it, so that older checkers read what they can.
"""

FORMAT = "uetp-certificate"
VERSION = 4
VERSION_OF_ARGUMENTS = {"lifted": 3, "branching": 4}
VERSION_OF_OFFICES = 2
VERSION_OF_BOUNDS = 1
