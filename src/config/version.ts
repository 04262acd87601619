/** The release of Apache whose behaviour htbake follows. */
export const APACHE_VERSION = "2.4.72";
