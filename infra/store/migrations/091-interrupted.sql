-- Whether some of the second had no ECG in any lead. Null in rows that were written before this column.
ALTER TABLE vitals ADD interrupted boolean;
