"""The model, the plan checker and the solver. No Redis, Celery or file formats."""
