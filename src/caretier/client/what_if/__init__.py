"""What an editor of plans needs: quick figures, the choices at a site, and sites added anywhere."""
