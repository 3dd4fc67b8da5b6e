"""The paper's upper level: moves that change modes."""
