"""The upper level, for modes with needs: who works on the job."""
