"""Global theorems about rational fields: a search proposes certificates, and a checker verifies them."""
