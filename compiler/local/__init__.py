"""The flow near one point: its type, sectors and separatrices, in the plane and at infinity."""
