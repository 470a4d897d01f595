"""A clinician's look over the stored exams: the record, its sound, and the grounds of each score."""
