-- Run once with psql, as the superuser. eDiary owns its database and nothing more.
\getenv password EDIARY_DATABASE_PASSWORD
CREATE ROLE ediary LOGIN PASSWORD :'password';
CREATE DATABASE ediary OWNER ediary ENCODING 'UTF8' TEMPLATE template0;
