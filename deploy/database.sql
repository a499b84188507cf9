-- Run with psql, as a superuser. Holtera gets an ordinary role: row-level security does not bind
-- a superuser.
\getenv password HOLTERA_DATABASE_PASSWORD
CREATE ROLE holtera LOGIN PASSWORD :'password';
CREATE DATABASE holtera OWNER holtera ENCODING 'UTF8';
