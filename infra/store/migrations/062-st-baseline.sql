-- See `StBaseline` in protocol/messages/st.ts.
ALTER TABLE stays ADD st_baseline jsonb;
