-- Documents that a chart did not take, and when to send each again.
CREATE TABLE chart_resends (
  document_id text NOT NULL REFERENCES documents ON DELETE CASCADE,
  format text NOT NULL,
  due timestamptz NOT NULL,
  PRIMARY KEY (document_id, format)
);
