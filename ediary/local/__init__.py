"""Running everything on one machine: the state folder, the embedded services and their supervisor."""
