# Builds in a copy of the sources, so that the tree stays clean and no setting of it leaks in.
.PHONY: deb
deb: dist
	$(RM) -r $(BUILD)/deb
	mkdir $(BUILD)/deb
	tar -xzf $(BUILD)/$(DIST).tar.gz -C $(BUILD)/deb
	cd $(BUILD)/deb/$(DIST) && env -u BUILD -u MAKEFLAGS -u DESTDIR \
		dpkg-buildpackage --build=binary --no-sign
	mv $(BUILD)/deb/admitd_$(VERSION)_*.deb $(BUILD)/
	$(RM) -r $(BUILD)/deb
	@ls $(BUILD)/admitd_$(VERSION)_*.deb
